"""Silent vehicles: those that seem to have left the fleet without a retirement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleet.derive.coverage.activity import FALSE_ALARMS, Activity, Span, Visits, surprise
from fleet.derive.coverage.pauses import closed_up
from fleet.units import OLD_READING_DAYS

MIN_WAITS = 2
# Jobs are a routine once the typical vehicle has had so many. Rarer ones are failures, which may just cease.
MIN_ROUTINE_JOBS = 6
# A vehicle must have missed so many of its usual records, and its own longest pause by this factor.
MIN_MISSED = 2.5
OVER_LONGEST = 1.25
# Once some vehicles have plainly left, others are taken to have left at this false discovery rate.
FALSE_DISCOVERIES = 0.05
# This share of the longest waits is taken as exponential. Its scale, in usual waits, starts from the prior.
TAIL = 0.1
PRIOR_SCALE, MIN_SCALE = 0.3, 0.15
MIN_JOBS_OF_DEAD_METERS = 2
LAST_WAITS = 1.5
MAX_DEPOT_DELAY_DAYS = 180


@dataclass(frozen=True)
class _Routine:
    """How often each vehicle gets one kind of record. Days leave out the site's gaps."""

    visits: Visits
    last: np.ndarray
    waits: np.ndarray  # their number
    usual: np.ndarray  # their mean, or infinity with too few
    longest: np.ndarray  # silence
    relative: np.ndarray  # every silence so far, over its vehicle's usual wait

    @classmethod
    def of(cls, visits: Visits, seen: Visits, vehicles: int) -> "_Routine":
        """`seen` holds the records of every kind, since any of them ends a silence."""
        owner, wait = visits.waits()
        waits = np.bincount(owner, minlength=vehicles)
        usual = np.maximum(np.bincount(owner, wait, vehicles) / np.maximum(waits, 1), 1)
        usual[waits < MIN_WAITS] = np.inf
        owner, wait = seen.waits()
        longest = np.zeros(vehicles, np.int64)
        np.maximum.at(longest, owner, wait)
        relative = (wait / usual[owner])[waits[owner] >= MIN_WAITS]
        return cls(visits, visits.last_days(vehicles), waits, usual, longest, relative)

    def silence(self, last_seen: np.ndarray, today: int) -> np.ndarray:
        """The days since `last_seen`, as far as the vehicles that were seen later went on getting records.

        So a late file, a holiday or records that have stopped make no vehicle silent.
        """
        since = len(self.visits) - np.searchsorted(np.sort(self.visits.day), last_seen, side="right")
        order = np.argsort(self.last)
        rates = np.append(np.cumsum(1 / self.usual[order][::-1])[::-1], 0)
        rate = rates[np.searchsorted(self.last[order], last_seen, side="right")]
        days = np.divide(since, rate, out=np.zeros(len(rate)), where=rate > 0)
        return np.minimum(days, np.minimum(self.last.max(), today) - last_seen).clip(min=0)

    def surprise_of(self, silence: np.ndarray) -> np.ndarray:
        """The negative log chance of so long a silence, for a vehicle that is still there."""
        if not len(self.relative):
            return np.zeros(len(silence))
        edge, far = np.quantile(self.relative, [1 - TAIL, 1 - TAIL / 10])
        beyond = TAIL * len(self.relative)
        mean_excess = (np.maximum(self.relative - edge, 0).sum() + PRIOR_SCALE) / (beyond + 1)
        scale = max(mean_excess, (far - edge) / np.log(10), MIN_SCALE)
        missed = silence / self.usual
        unusual = (missed >= MIN_MISSED) & (
            silence > np.maximum(OVER_LONGEST * self.longest, OLD_READING_DAYS)
        )
        tail = np.maximum((missed - edge) / scale - np.log(TAIL), 0)
        # Regular waits tell more of a vehicle's rate than random ones, whose relative variance is 1.
        worth = self.waits / np.clip(self.relative.var(), 0.25, 1)
        return unusual * surprise(tail, worth)


def find_departures(fleet: Activity, gaps: Sequence[Span] = ()) -> dict[int, int]:
    """The day of the last record, by the place in the fleet of each vehicle that seems to have left."""
    count = len(fleet)
    last_day = np.maximum(fleet.jobs.last_days(count), fleet.readings.last_days(count))
    present = ~fleet.retired & (last_day > 0)
    if not np.any(present & (last_day < last_day.max(initial=0) - OLD_READING_DAYS)):
        return {}
    kinds = [
        Visits(each.vehicle, closed_up(each.day, gaps)) for each in (fleet.jobs, _since_the_start(fleet))
    ]
    seen = kinds[0].joined(kinds[1])
    jobs, readings = (_Routine.of(each, seen, count) for each in kinds)
    today, last_seen = int(closed_up(np.array(fleet.today), gaps)), closed_up(last_day, gaps)
    by_jobs = jobs.surprise_of(jobs.silence(last_seen, today))
    by_jobs *= np.median(jobs.waits[~fleet.retired]) + 1 >= MIN_ROUTINE_JOBS
    by_readings = readings.surprise_of(readings.silence(last_seen, today))
    by_readings[_only_unread(fleet, jobs, readings, today)] = 0
    chance = np.exp(-np.maximum(by_jobs, by_readings))[present]

    # Benjamini and Hochberg's rule: first whether any vehicle has left, and then which.
    ordered, ranks = np.sort(chance), np.arange(1, len(chance) + 1) / len(chance)
    if not np.any(ordered <= FALSE_ALARMS * ranks):
        return {}
    limit = ordered[ordered <= FALSE_DISCOVERIES * ranks].max()
    left = np.flatnonzero(present)[chance <= limit]
    left = left[~_at_a_late_depot(fleet, last_day)[left]]
    return dict(zip(left.tolist(), last_day[left].tolist(), strict=True))


def _at_a_late_depot(fleet: Activity, last_day: np.ndarray) -> np.ndarray:
    """Mark the vehicles of a depot whose records have all ended lately. Its file is probably just late."""
    depot = np.unique(fleet.depot, return_inverse=True)[1]
    latest = np.zeros(depot.max() + 1, np.int64)
    np.maximum.at(latest, depot, last_day)
    behind = latest.max() - latest[depot]
    return (fleet.depot > 0) & (behind > OLD_READING_DAYS / 2) & (behind <= MAX_DEPOT_DELAY_DAYS)


def _since_the_start(fleet: Activity) -> Visits:
    """The readings since each vehicle's records begin. A lone one from its delivery is no routine."""
    return fleet.readings[fleet.readings.day >= fleet.begins[fleet.readings.vehicle]]


def _only_unread(fleet: Activity, jobs: _Routine, readings: _Routine, today: int) -> np.ndarray:
    """Mark the vehicles whose meters are no longer read although they are still there.

    One with a later job plainly is. So are the others of a fleet or depot whose unread vehicles together
    get half their usual jobs.
    """
    overdue = np.maximum(MIN_MISSED * readings.usual, OLD_READING_DAYS)
    unread = ~fleet.retired & (today - readings.last > overdue)
    marked = jobs.last - readings.last > overdue
    if not len(jobs.visits):
        return marked
    # A vehicle may have had a last job between its last reading and its sale.
    since = readings.last + np.where(unread, LAST_WAITS * readings.usual, 0)
    later = np.bincount(jobs.visits.vehicle, jobs.visits.day > since[jobs.visits.vehicle], len(fleet))
    rate = len(jobs.visits) / max(fleet.vehicle_days(Span(0, fleet.today)).sum(), 1)
    expected = rate * np.maximum(jobs.last.max() - since, 0)
    for group in (np.zeros(len(fleet), np.int64), np.unique(fleet.depot, return_inverse=True)[1]):
        seen, due = np.bincount(group, later * unread), np.bincount(group, expected * unread)
        vehicles = np.bincount(group, (later > 0) & unread)
        marked |= ((vehicles >= MIN_JOBS_OF_DEAD_METERS) & (seen >= due / 2))[group]
    return marked
