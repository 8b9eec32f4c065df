"""The plain twin with groups, a clinic, staff, clustered vaccination and superspreading."""

import numpy as np
from scipy import optimize, stats

from tests.models.community.twin import Twin


def latent(correlation, coverage):
    def gap(rho):
        both = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([stats.norm.ppf(coverage)] * 2)
        return (both - coverage**2) / (coverage * (1 - coverage)) - correlation

    return optimize.brentq(gap, 0, 0.999)


class SocietyTwin(Twin):
    def __init__(self, world, scenario, runs, seed):
        super().__init__(world, scenario, runs, seed)
        self.group, self.age = world.people["group"].fill_null(-1).to_numpy(), world.people["age"].to_numpy()
        [self.clinic] = np.flatnonzero(self.kind == "clinic")
        self.cares = (self.place >= 0) & (self.kind[self.place] == "communal")
        self.in_care = np.isin(self.home, self.place[self.cares]) & np.isin(
            self.status, ["retired", "sick_or_disabled"]
        )
        shape = scenario.disease.dispersion
        self.factor, self.visit = self.rng.gamma(shape, 1 / shape, self.shape), np.full(self.shape, -1)
        self.stage = np.where(self.attitudes() < stats.norm.ppf(scenario.immunity.share), -2, -1)

    def attitudes(self):
        asked, people = self.scenario.immunity.clustering, np.arange(self.shape[1])
        siblings, school, group = (latent(each, self.scenario.immunity.share) for _, each in asked)
        home = np.where(self.kind[self.home] == "communal", -1 - people, self.home)
        is_pupil, own_school = (self.status == "student") & (self.age < 18), np.full(len(people), -1)
        for pupil in sorted(people[is_pupil], key=self.age.__getitem__):
            own_school[(home == home[pupil]) & ~is_pupil | (people == pupil)] = self.place[pupil]
        children = people[(self.age > 0) & (self.age < 18)]
        together = (np.diff(own_school[children]) == 0)[np.diff(home[children]) == 0].mean()
        household = siblings - group - school * together

        def draw(share, labels):
            which = np.unique(labels, return_inverse=True)[1]
            return np.sqrt(share) * self.rng.normal(size=(self.shape[0], which.max() + 1))[:, which]

        shared = draw(school, np.where(own_school < 0, home, own_school)) + draw(
            group, np.where(self.group < 0, home, self.group)
        )
        return shared + draw(household, home) + draw(1 - school - group - household, people)

    def enter(self, who, number, step):
        super().enter(who, number, step)
        if self.symptomatic[number]:
            goes = who & (self.rng.random(self.shape) < self.scenario.behaviour.clinic_chance)
            day = step // 12 + self.scenario.behaviour.clinic_delay_days
            self.visit[goes] = 12 * day + self.rng.integers(4, 8, goes.sum())

    def duties(self, step):
        attend, roam = super().duties(step)
        return attend, roam & ~self.in_care

    def move(self, step):
        super().move(step)
        self.meeting = (self.scenario.start.weekday() + step // 12) % 7 == 6 and step % 12 == 5
        if self.meeting:
            self.where = np.where(self.group < 0, self.where, np.where(self.stays, self.home, self.group))
        self.visiting = (self.visit == step) & self.symptomatic[self.stage]
        self.where = np.where(self.visiting, self.clinic, self.where)

    def trials(self, runs, sources, way):
        """A case with three times the contacts has three trials for everybody else's one."""
        runs, sources, p = super().trials(runs, sources, way)
        if way == "family":
            return runs, sources, p * self.scenario.disease.transmission_by_setting.home
        factor = self.factor[runs, sources]
        times = np.ceil(factor).astype(int)
        return (
            np.repeat(runs, times),
            np.repeat(sources, times),
            np.repeat(p * factor / np.maximum(times, 1), times),
        )

    def setting_of(self, run, target, way):
        setting = super().setting_of(run, target, way)
        setting[self.cares[target] & (self.where[run, target] == self.place[target])] = 2
        return np.full(len(run), 6) if way == "at_the_clinic" else setting

    def susceptibility(self, run, target, step):
        by_age = self.scenario.disease.susceptibility_by_age
        return np.where(self.age[target] < 40, by_age["0-39"], by_age["40+"])

    def contact_chances(self):
        rates, where = self.scenario.contacts, self.where

        def group_and_care(run, source, target):
            here = where[run, source]
            members = np.bincount(self.group + 1)[self.group[source] + 1]
            in_group = (here == self.group[source]) * np.minimum(
                1, rates.group_per_step / np.maximum(members - 1, 1)
            )
            residents = np.bincount(self.home, minlength=len(self.kind))[here]
            is_care = (self.kind[here] == "communal") & (
                (self.home[source] == here) != (self.home[target] == here)
            )
            return (here == where[run, target]) * (
                in_group + is_care * np.minimum(1, rates.care_per_step / np.maximum(residents, 1))
            )

        def at_the_clinic(run, source, target):
            staff = self.place == self.clinic
            sees = staff[target] * (where[run, target] == self.clinic) * min(1, 2 / staff.sum())
            return self.visiting[run, source] * (
                1 - (1 - rates.clinic_per_step / (self.shape[1] - 1)) * (1 - sees)
            )

        ways = super().contact_chances()
        return ways if len(ways) == 1 else [*ways, group_and_care, at_the_clinic]
