"""The plain twin with detection, vaccination campaigns, household quarantine and school closure."""

import numpy as np

from tests.models.community.twin import Twin


class ResponseTwin(Twin):
    def __init__(self, world, scenario, runs, seed):
        super().__init__(world, scenario, runs, seed)
        self.age = world.people["age"].to_numpy()
        self.vaccinate, self.quarantine, self.close = scenario.interventions
        self.onset_day, self.dose_day = np.full(self.shape, np.inf), np.full(self.shape, np.inf)
        self.home_until, self.closed_until = np.zeros(self.shape), np.zeros(self.shape)
        self.would_report = self.rng.random(self.shape) < scenario.detection.share
        self.adheres = self.rng.random(self.shape) < self.quarantine.adherence
        willing = (self.rng.random(self.shape) < self.vaccinate.coverage) & (
            self.age <= self.vaccinate.whom.max_age_years
        )
        self.turn = np.where(willing, self.rng.random(self.shape), np.inf)
        self.school_days_lost = np.zeros(runs)

    def enter(self, who, number, step):
        super().enter(who, number, step)
        if self.symptomatic[number]:
            self.onset_day[who] = step // 12

    def progress(self, step):
        if step % 12 == 0:
            self.midnight(step // 12)
        super().progress(step)

    def midnight(self, day):
        days_known = np.where(self.would_report, day - self.onset_day - self.scenario.detection.delay_days, 0)
        new, known = (days_known == 1).astype(float), (days_known >= 1).astype(float)

        housemates = (self.home[:, None] == self.home) & ~np.eye(self.shape[1], dtype=bool)
        self.home_until[(new @ housemates > 0) & self.adheres] = day + self.quarantine.duration_days

        is_pupil = self.status == "student"
        schoolmates = (self.place[:, None] == self.place) & is_pupil & is_pupil[:, None]
        closing = (new @ schoolmates > 0) & (known @ schoolmates >= self.close.when.reported_cases)
        self.closed_until[closing] = day + self.close.duration_days

        started = known.sum(axis=1, keepdims=True) >= self.vaccinate.when.reported_cases
        waiting = np.where(started & np.isinf(self.dose_day) & np.isinf(self.onset_day), self.turn, np.inf)
        last_today = np.sort(waiting, axis=1)[:, [self.vaccinate.doses_per_day - 1]]
        self.dose_day[np.isfinite(waiting) & (waiting <= last_today)] = day

    def move(self, step):
        super().move(step)
        day, at_school = step // 12, self.setting[self.where] == 1
        kept = (day < self.home_until) | at_school & (day < self.closed_until)
        kept |= (
            at_school
            & (self.pupil >= 0)
            & ((day < self.home_until) | (day < self.closed_until))[:, self.pupil]
        )
        self.where = np.where(kept | kept[:, self.leader], self.home, self.where)
        due = self.duties(step)[0] & (self.status == "student")
        self.school_days_lost += (due & (self.where == self.home)).sum(axis=1) / 3

    def susceptibility(self, run, target, step):
        protected = step // 12 >= self.dose_day[run, target] + self.vaccinate.protection_delay_days
        return 1 - protected * self.vaccinate.effectiveness
