"""Tell records that begin late from a young fleet whose parts have not failed yet."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleet.derive.coverage.activity import YEAR, Activity, Span, Visits, surprise_needed

MIN_JOBS = 3
MIN_MISSED_JOBS = 5
MIN_SILENT_DAYS = 180
# The time without records matters once it is this share of the time with them.
MIN_SILENT_SHARE = 0.05
# So that a vehicle that is always in the workshop does not outvote the others.
MAX_JOBS_A_VEHICLE = 4
# One model or depot may simply have fewer jobs, so a comparison across them must be so much more surprising.
ACROSS_GROUPS = 2.2
MIN_OPENING_RATE = 0.6  # over the mean rate
EARLIEST_JOBS = 500  # that are searched for strays
MAX_STRAY_SHARE = 0.03
STRAY_WAITS = 12
MIN_MISSED_REPEATS, MIN_MISSED_SERVICES = 1.5, 10  # on each vehicle
MIN_LEVEL_EVIDENCE = 3
MIN_REPEATING_VEHICLES = 5
# The pace of so many first days with a job dates the start. Later jobs then cannot move it.
OPENING_DAYS = 20
DELIVERY_DAYS = 31


class LateStart(NamedTuple):
    day: int
    vehicles: int  # that were in service before it
    silent_days: int  # the median among those
    missed: float  # jobs, at the rate on record
    strays: int  # jobs on record before it
    sign: str  # "ages", "readings" or "repeats"


@dataclass(frozen=True)
class StartSearch:
    """Looks for the day on which some kind of job began to be recorded."""

    fleet: Activity
    jobs: Visits
    paces: Callable[[], np.ndarray]  # each vehicle's usage a day
    # The jobs, with each vehicle's component in place of the vehicle. None where they are no sign.
    repeats: Callable[[], Visits] | None = None
    searches: int = 1
    min_days: int = 14  # of records

    def among(self, chosen: np.ndarray) -> LateStart | None:
        """The late start of the chosen vehicles, if they have one. The others serve for comparison."""
        fleet = self.fleet
        chosen = chosen & ~fleet.start_given
        own = self.jobs.day[chosen[self.jobs.vehicle]]
        if len(own) < MIN_JOBS:
            return None
        earliest = np.sort(np.partition(own, min(len(own), EARLIEST_JOBS) - 1)[:EARLIEST_JOBS])
        strays = _leading_strays(earliest)
        first = int(earliest[strays])
        if not self._matters(chosen, first):
            return None
        days = np.sort(own)[strays:]
        # A model without any job may lack the part.
        has_jobs = np.isin(fleet.model, np.unique(fleet.model[self.jobs.vehicle]))
        chosen &= has_jobs
        silent = fleet.vehicle_days(Span(0, first - 1)) * chosen
        missed = len(days) * silent.sum() / max(fleet.vehicle_days(Span(first, fleet.today)) @ chosen, 1)
        too_few = missed < MIN_MISSED_JOBS * max(strays, 1)
        if too_few or not self._matters(chosen, first) or not self._go_on(days):
            return None

        opening = np.unique(days)[:OPENING_DAYS]
        wait = float(np.diff(opening).mean())
        silent_days = int(np.median(silent[silent > 0]))
        read_from = self._first_reading(chosen, first, wait)
        abrupt = self._begin_abruptly(chosen, silent > 0, Span(first, int(days[-1])))
        if self._ages_differ(chosen, has_jobs & fleet.age_known, first, strays, across_groups=abrupt):
            sign = "ages"
        elif read_from:
            sign = "readings"
        elif abrupt and self._repeat_too_soon(days, silent_days, self._come_younger(chosen, first)):
            sign = "repeats"
        else:
            return None
        day = read_from or first - round(wait) + 1
        return LateStart(day, int(np.sum(chosen & (fleet.begins < day))), silent_days, missed, strays, sign)

    def begin_before(self, chosen: np.ndarray, day: int) -> bool:
        """Whether the chosen vehicles have more jobs before that day than could be strays."""
        own = self.jobs.day[(chosen & ~self.fleet.start_given)[self.jobs.vehicle]]
        return bool(np.sum(own < day) > MAX_STRAY_SHARE * min(len(own), EARLIEST_JOBS))

    def _matters(self, chosen: np.ndarray, first: int) -> bool:
        """Whether these vehicles spent enough time in service before that day to change a result."""
        silent = self.fleet.vehicle_days(Span(0, first - 1))[chosen]
        watched = self.fleet.vehicle_days(Span(first, self.fleet.today))[chosen]
        long = silent.max(initial=0) >= MIN_SILENT_DAYS and np.count_nonzero(silent) > 1
        return bool(long and silent.sum() >= MIN_SILENT_SHARE * watched.sum())

    def _go_on(self, days: np.ndarray) -> bool:
        """Whether the jobs go on after they begin, which those of a recall do not."""
        span = days[-1] - days[0]
        lasting = span >= max(self.min_days, min((self.fleet.today - days[0]) / 2, YEAR / 2))
        return bool(lasting and np.mean(days > days[0] + span / 3) >= 0.25)

    def _begin_abruptly(self, chosen: np.ndarray, older: np.ndarray, on_record: Span) -> bool:
        """Whether the `older` vehicles have jobs at about the usual rate from the start."""

        def rate(vehicles: np.ndarray, span: Span) -> float:
            days = self.jobs.day[vehicles[self.jobs.vehicle]]
            jobs = np.sum((days > span.first) & (days <= span.last))
            return jobs / max(self.fleet.vehicle_days(span) @ vehicles, 1)

        opening = Span(on_record.first, on_record.first + on_record.days // 3)
        return bool(rate(older, opening) >= MIN_OPENING_RATE * rate(chosen, on_record))

    def _ages_differ(
        self, chosen: np.ndarray, compared: np.ndarray, first: int, strays: int, across_groups: bool
    ) -> bool:
        """Whether vehicles have jobs at ages that others passed without one, before the day `first`.

        If age alone brings jobs, each falls on any vehicle that has passed its age (Cox's partial
        likelihood). That gives the chance that all fall after `first`. Age is tried in days and in usage.
        """
        fleet = self.fleet
        watched_from = np.where(chosen, np.maximum(fleet.begins, first), fleet.begins)
        jobs = self.jobs[compared[self.jobs.vehicle] & (self.jobs.day >= watched_from[self.jobs.vehicle])]
        places = np.arange(len(jobs))
        number = places - np.maximum.accumulate(places * jobs.opens) + 1
        ends, last = fleet.ends.copy(), jobs[number == MAX_JOBS_A_VEHICLE]
        ends[last.vehicle] = last.day
        # The first job chose the day, so it is no evidence for it.
        jobs = jobs[(number <= MAX_JOBS_A_VEHICLE) & (jobs.day != first)]

        def evidence(group: np.ndarray, pace: np.ndarray) -> float:
            offset = group * (2 * fleet.today * pace.max())
            age = offset[jobs.vehicle] + (jobs.day - fleet.in_service[jobs.vehicle]) * pace[jobs.vehicle]

            def passing(since: np.ndarray) -> np.ndarray:
                present = compared & (since <= ends)
                lower, upper = (
                    np.sort((offset + (day - fleet.in_service) * pace)[present]) for day in (since, ends)
                )
                return np.searchsorted(lower, age, side="right") - np.searchsorted(upper, age)

            total = float(np.log(passing(fleet.begins) / passing(watched_from)).sum())
            return total - strays * float(np.log1p(total))

        def holds(group: np.ndarray, needed: float) -> bool:
            return evidence(group, np.ones(len(fleet))) > needed and evidence(group, self.paces()) > needed

        needed = surprise_needed(self.searches)
        model = np.unique(fleet.model, return_inverse=True)[1]
        if holds(2 * model + chosen, needed):
            return True
        # A depot is compared with the same models elsewhere, and a whole fleet's models with each other.
        wider = model * np.any(compared & ~chosen & ~fleet.start_given)
        return across_groups and not strays and holds(wider, ACROSS_GROUPS * needed)

    def _first_reading(self, chosen: np.ndarray, first: int, wait: float) -> int | None:
        """The day on which regular readings begin, if the jobs begin with them, long after the vehicles."""
        fleet, readings = self.fleet, self.fleet.readings
        older = chosen & (fleet.begins < first - YEAR) & (fleet.ends > first)
        since_delivery = readings.day - fleet.begins[readings.vehicle]
        readings = readings[older[readings.vehicle] & (since_delivery > DELIVERY_DAYS)]
        opens = readings.opens
        if 2 * opens.sum() < older.sum() or len(readings) < 3 * max(opens.sum(), 1):
            return None
        usual = float(np.median(readings.waits()[1]))
        start = int(readings.day.min())
        together = np.median(readings.day[opens]) <= start + 2 * usual
        late = start - np.median(fleet.begins[older]) > max(YEAR, 4 * usual)
        with_jobs = start - 2 * usual <= first <= start + 4 * wait
        return min(start, first) if together and late and with_jobs else None

    def _come_younger(self, chosen: np.ndarray, first: int) -> bool:
        """Whether jobs come at ages that the oldest vehicles had passed well before the day `first`.

        If none does, as among vehicles of one age, failures that set in at some age would look the same.
        """
        in_service = self.fleet.in_service
        jobs = self.jobs[chosen[self.jobs.vehicle] & (self.jobs.day >= first)]
        passed = first - in_service[chosen].min() - MIN_SILENT_DAYS
        return bool(np.sum(jobs.day - in_service[jobs.vehicle] < passed) >= MIN_JOBS)

    def _repeat_too_soon(self, days: np.ndarray, silent_days: int, come_younger: bool) -> bool:
        """Whether jobs begin at their full rate, and repeat too soon for there to have been none before.

        Wear-out would begin slowly. Unless jobs `come_younger`, they must be as frequent as services are.
        """
        opening = min(silent_days / 2, days[-1] - days[0])
        position = (days[(days > days[0]) & (days <= days[0] + opening)] - days[0]) / opening
        # The log likelihood ratio of a level rate to one that rises from nothing.
        if (
            not self.repeats
            or silent_days < YEAR
            or -np.log(2 * position).sum() < MIN_LEVEL_EVIDENCE + np.log(self.searches)
        ):
            return False
        jobs = self.repeats()
        opens = jobs.opens
        rate = np.sum(~opens) / max(np.sum(days[-1] - jobs.day[opens]), 1)
        repeating = len(np.unique(jobs.vehicle[~opens]))
        needed = MIN_MISSED_REPEATS if come_younger else MIN_MISSED_SERVICES
        return bool(repeating >= MIN_REPEATING_VEHICLES and rate * silent_days >= needed)


def _leading_strays(days: np.ndarray) -> int:
    """How many of the first jobs lie far before all the others, as one with a mistyped year does."""
    for count in range(int(MAX_STRAY_SHARE * len(days)), 0, -1):
        pause = days[count] - days[count - 1]
        if pause > MIN_SILENT_DAYS / 2 and pause > STRAY_WAITS * np.diff(days[count:][:OPENING_DAYS]).mean():
            return count
    return 0
