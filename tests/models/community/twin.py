"""The community model as docs/model.md reads: everybody moves at every step, and every pair is tried.

It shares no code with the engine. Arrays are runs by people, only so that it finishes in seconds.
"""

from datetime import date, timedelta

import numpy as np
import polars as pl
import shapely

SETTINGS = ("home", "school", "work", "community", "travel", "group", "clinic")


class Twin:
    def __init__(self, world, scenario, runs, seed):
        self.scenario, self.rng = scenario, np.random.default_rng(seed)
        self.shape = (runs, world.people.height)
        self.read_places(world)
        self.read_people(world)
        self.stage = np.full(self.shape, -1)  # -1 is susceptible, -2 immune
        self.stage[self.rng.random(self.shape) < (scenario.immunity.share or 0)] = -2
        self.ends = np.full(self.shape, -1)
        self.where = np.broadcast_to(self.home, self.shape)
        self.log = []

    def read_places(self, world):
        """Locations are the places, then the households."""
        spots = pl.concat(
            [t.select("area", "x", "y", pl.col("kind").cast(str)) for t in (world.places, world.households)]
        )
        self.xy, self.kind = spots.select("x", "y").to_numpy(), spots["kind"].to_numpy()
        self.area = spots["area"].replace_strict(world.areas["area"], range(world.areas.height)).to_numpy()
        self.is_site = self.kind == "outing"
        at_school = np.isin(self.kind, ["preschool", "primary", "secondary", "college"])
        self.setting = np.select(
            [at_school, *(self.kind == kind for kind in ("workplace", "outing", "group", "clinic"))],
            [1, 2, 3, 5, 6],
            0,
        )
        self.sites = np.flatnonzero(self.is_site)

        gravity, areas = self.scenario.movement.outings, world.areas
        centres, km2 = areas.select("x", "y").to_numpy() / 1000, areas["area_km2"].to_numpy()
        distance = np.linalg.norm(centres[:, None] - centres, axis=2)
        pull = (areas["population"].to_numpy() / km2) ** gravity.density_exponent * (
            distance <= gravity.reach_km
        )
        pull = pull / np.maximum(distance, np.sqrt(km2 / np.pi)[:, None]) ** gravity.distance_exponent
        site_pull = (pull / np.bincount(self.area[self.sites]))[:, self.area[self.sites]]
        self.site_chances = site_pull / site_pull.sum(axis=1, keepdims=True)

    def read_people(self, world):
        people = world.people
        self.status = people["status"].cast(str).to_numpy()
        self.home = (people["household"] + world.places.height).fill_null(people["residence"]).to_numpy()
        self.place = people["place"].fill_null(-1).to_numpy().copy()
        self.classroom = people["classroom"].fill_null(-1).to_numpy()
        self.leader, self.pupil = np.arange(people.height), np.full(people.height, -1)
        is_parent = people["role"].is_in(["head", "partner"]).to_numpy()
        for home in np.unique(self.home):
            here = self.home == home
            for carer in np.flatnonzero(here & is_parent & (self.status == "stay_at_home"))[:1]:
                party = [carer, *np.flatnonzero(here & (self.status == "child_at_home"))]
                self.leader[party] = carer
                for pupil in np.flatnonzero(
                    here & (self.status == "student") & (self.kind[self.place] == "primary")
                )[:1]:
                    self.pupil[carer], self.place[party] = pupil, self.place[pupil]

    def play(self):
        """Every infection, as (run, step, setting); the index cases are left out."""
        stages = self.scenario.disease.stages
        self.infectiousness = np.array([s.infectiousness for s in stages] + [0, 0])
        self.symptomatic = np.array([s.symptomatic for s in stages] + [False, False])
        variate = self.rng.random(self.shape) + (self.stage == -2)
        index = variate <= np.sort(variate, axis=1)[:, [self.scenario.index.cases - 1]]
        self.enter(index, np.argmax(self.infectiousness > 0), 0)
        for step in range(self.scenario.days * 12):
            self.progress(step)
            before = self.where
            self.move(step)
            self.enter(self.transmit(step, before), 0, step + 1)
        return pl.DataFrame(np.concatenate(self.log), ["run", "step", "setting"], orient="row")

    def enter(self, who, number, step):
        self.stage[who], self.ends[who] = number, -1
        stage, count = self.scenario.disease.stages[number], who.sum()
        if number >= 0 and stage.distribution:
            mean, sd = stage.mean_days * 12, (stage.sd_days or 1) * 12
            steps = {
                "fixed": lambda: np.full(count, mean),
                "normal": lambda: self.rng.normal(mean, sd, count),
                "gamma": lambda: self.rng.gamma((mean / sd) ** 2, sd**2 / mean, count),
                "geometric": lambda: self.rng.geometric(1 / mean, count),
            }[stage.distribution]()
            self.ends[who] = step + np.maximum(np.rint(steps), 1)

    def progress(self, step):
        stages, due, was = self.scenario.disease.stages, self.ends == step, self.stage.copy()
        numbers = {stage.name: number for number, stage in enumerate(stages)} | {"susceptible": -1}
        for number in np.unique(was[due]):
            leaving = due & (was == number)
            branches = stages[number].next or {stages[number + 1].name: 1}
            taken = np.full(self.shape, -9)
            taken[leaving] = self.rng.choice(
                [numbers[name] for name in branches], leaving.sum(), p=list(branches.values())
            )
            for name in branches:
                self.enter(taken == numbers[name], numbers[name], step)

    def duties(self, step):
        """Who is due at school or work, and who is free to roam."""
        day, hour = self.scenario.start + timedelta(step // 12), step % 12
        breaks = [map(date.fromisoformat, span.split("/")) for span in self.scenario.calendar.school_holidays]
        term = not any(first <= day <= last for first, last in breaks)
        status = self.status[self.leader]
        if day.weekday() >= 5:
            return np.zeros(len(status), bool), np.full(len(status), 4 <= hour <= 9)
        worker, student, carer = status == "work", status == "student", status == "stay_at_home"
        escorting = (self.pupil[self.leader] >= 0) & term & (hour in (4, 6))
        attend = worker & (4 <= hour <= 7) | student & term & (4 <= hour <= 6) | escorting
        free = ~worker & ~carer & ~(student & term)
        return attend, free & (4 <= hour <= 9) | carer & ~escorting & (4 <= hour <= 6)

    def move(self, step):
        if not 4 <= step % 12 <= 9:
            self.where = self.plan = np.broadcast_to(self.home, self.shape)
            self.gone_home = np.zeros(self.shape, bool)
            return
        attend, roam = self.duties(step)
        moves = self.rng.random(self.shape) < self.scenario.movement.move_chance
        self.plan = self.plan.copy()
        for area, chances in enumerate(self.site_chances):
            going = moves & (self.area[self.home] == area)
            self.plan[going] = self.rng.choice(self.sites, going.sum(), p=chances)
        self.plan = self.plan[:, self.leader]

        stay_home = self.scenario.behaviour.stay_home
        chance = np.array([getattr(stay_home, status) for status in self.status])
        chance[attend & (self.pupil >= 0)] = stay_home.school_run
        stays = self.symptomatic[self.stage] & (self.rng.random(self.shape) < chance)
        self.stays = stays
        self.gone_home = stays | self.gone_home & ~moves
        no_school_run = (self.pupil >= 0) & stays[:, self.pupil]
        where = np.where(attend & ~stays & ~no_school_run, self.place, self.home)
        where = np.where(roam & ~self.gone_home, self.plan, where)
        self.where = np.where(stays, self.home, where[:, self.leader])

    def transmit(self, step, before):
        infectious = np.nonzero(self.infectiousness[self.stage] > 0)
        # Every source against every person; the few pairs that would transmit then need to have met.
        ways = self.contact_chances if self.scenario.contacts.mixing == "networks" else self.all_present
        infected = np.zeros(self.shape, bool)
        trips = self.scenario.movement.straight_line_trips and (before != self.where).any()
        for way in (*ways(), *([self.passing(before)] if trips else [])):
            runs, sources, p = self.trials(*infectious, way.__name__)
            pairs, most = len(runs) * self.shape[1], p.max(initial=0)
            tried = self.rng.choice(pairs, self.rng.binomial(pairs, most), replace=False, shuffle=False)
            pair, target = np.divmod(tried, self.shape[1])
            would = (self.rng.random(len(pair)) * most < p[pair]) & (self.stage[runs[pair], target] == -1)
            pair, target = pair[would], target[would]
            run, source = runs[pair], sources[pair]
            met = self.rng.random(len(pair)) < way(run, source, target) * self.susceptibility(
                run, target, step
            )
            new = np.zeros(self.shape, bool)
            new[run[met], target[met]] = True
            run, target = np.nonzero(new & ~infected)
            setting = self.setting_of(run, target, way.__name__)
            self.log.append(np.column_stack([run, np.full(len(run), step), setting]))
            infected |= new
        return infected

    def trials(self, runs, sources, way):
        return (
            runs,
            sources,
            self.scenario.disease.transmission_probability * self.infectiousness[self.stage[runs, sources]],
        )

    def setting_of(self, run, target, way):
        return np.full(len(run), 4) if way == "on_the_way" else self.setting[self.where[run, target]]

    def susceptibility(self, run, target, step):
        return 1

    def all_present(self):
        return [lambda run, source, target: self.where[run, source] == self.where[run, target]]

    def contact_chances(self):
        rates, where = self.scenario.contacts, self.where
        venue = np.where(self.is_site[where], -1 - self.area[where], where)

        def shared(group, contacts, source, target):
            size = np.bincount(group + 1)[group[source] + 1]
            return (
                (group[source] == group[target])
                * (group[source] >= 0)
                * np.minimum(1, contacts / np.maximum(size - 1, 1e-9))
            )

        def tender(source):
            return np.where(self.kind[self.place[source]] == "preschool", rates.preschool_factor, 1)

        def family(run, source, target):
            contacts = np.where(
                self.kind[self.home[source]] == "communal", rates.communal_per_step, rates.home_per_step
            )
            return (venue[run, source] == venue[run, target]) * shared(self.home, contacts, source, target)

        def colleagues(run, source, target):
            works = (self.status[source] == "work") & (self.classroom[source] < 0)
            chance = np.where(
                works,
                shared(self.place, rates.work_per_step, source, target),
                shared(self.classroom, rates.class_per_step * tender(source), source, target),
            )
            factor = np.select(
                [venue[run, source] < 0, where[run, source] == self.place[source]],
                [rates.acquaintance_factor, 1],
                0,
            )
            return (venue[run, source] == venue[run, target]) * chance * factor

        def everyone_else(run, source, target):
            in_school = (self.setting[where[run, source]] == 1) * shared(
                self.place, rates.school_per_step * tender(source), source, target
            )
            crowd = np.zeros(len(run))
            for area in range(len(self.site_chances)):
                planned = (self.is_site & (self.area == area))[self.plan].sum(axis=1)
                crowd += planned[run] * (venue[run, source] == -1 - area)
            out = (venue[run, source] < 0) * np.minimum(
                1, rates.community_per_step / np.maximum(crowd - 1, 1e-9)
            )
            return (venue[run, source] == venue[run, target]) * (in_school + out)

        return [family] if (where == self.home).all() else [family, colleagues, everyone_else]

    def passing(self, before):
        width = np.sqrt(self.scenario.movement.patch_area_m2)

        def crosses(run, traveller, bystander):
            start, end, spot = before[run, traveller], self.where[run, traveller], self.where[run, bystander]
            hit = (start != end) & (spot != start) & (spot != end)
            corner = np.floor(self.xy[spot[hit]] / width) * width
            line = shapely.linestrings(np.stack([self.xy[start[hit]], self.xy[end[hit]]], axis=1))
            hit[hit] = shapely.intersects(line, shapely.box(*corner.T, *(corner + width).T))
            return hit

        def on_the_way(run, source, target):
            return crosses(run, source, target) | crosses(run, target, source)

        return on_the_way
