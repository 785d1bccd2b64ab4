"""Tell a gap in the jobs, or their end, from an ordinary pause between them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fleet.derive.coverage.activity import YEAR, Activity, Span, surprise, surprise_needed

# Records that are no older than this are up to date.
FRESH_DAYS = 7
# Records that come at random leave a pause of so many mean gaps less than once in a hundred times.
UNUSUAL_GAPS = 5
MIN_DAYS_ON_RECORD = 10
MIN_GAP_DAYS = 60
MIN_STOP_DAYS = 21
# Where the readings pause too, the jobs need only bear that out.
SURPRISE_WITH_READINGS = 3
# Each cautious estimate of the missing jobs may be exceeded by this factor, since each is noisy.
LEEWAY = 1.5
MAX_LIKE_PAUSES = 2
# With less than this share of its usual jobs or usage, a fleet is resting.
RESTING = 0.3
MAX_STRAY_SHARE = 0.02
EDGE_WAITS = 5  # the pauses that say how busy the fleet was right beside one
NEIGHBOURS = 21  # the pauses that say what is usual around one


class Stop(NamedTuple):
    """The last day with a record, and the mean gap between such days in the year before it."""

    day: int
    usual_gap: float


def find_stop(record_days: Iterable[int], today: int) -> Stop | None:
    """Where the records stop, if the pause since is far longer than usual, and the longest in a year."""
    days = np.unique(np.fromiter(record_days, np.int64))
    days = days[days >= days.max(initial=0) - YEAR]
    if len(days) < MIN_DAYS_ON_RECORD:
        return None
    gaps = np.diff(days)
    # The records may have thinned out lately, as they do when only the readings are late.
    usual = max(gaps.mean(), gaps[-MIN_DAYS_ON_RECORD:].mean())
    if today - days[-1] <= max(FRESH_DAYS, UNUSUAL_GAPS * usual, gaps.max()):
        return None
    return Stop(int(days[-1]), float(gaps.mean()))


class Pause(NamedTuple):
    span: Span
    expected: float  # jobs, at the rate around it
    readings_go_on: bool


@dataclass(frozen=True)
class PauseSearch:
    """Looks for stretches without a job, where there should have been many."""

    fleet: Activity
    usage_ratio: Callable[[Span], float]  # the fleet's daily usage in a span, over that of the year before

    @cached_property
    def _job_days(self) -> np.ndarray:
        return self.fleet.jobs.distinct_days()

    @cached_property
    def _reading_days(self) -> np.ndarray:
        return self.fleet.readings.distinct_days()

    @cached_property
    def _jobs(self) -> np.ndarray:
        """The day of every job, in order."""
        return np.sort(self.fleet.jobs.day)

    def gaps(self) -> list[Pause]:
        days = _without_strays(self._job_days)
        if len(days) < MIN_DAYS_ON_RECORD:
            return []
        found, usual_wait = [], int(np.median(np.diff(days)))
        for index in np.flatnonzero(np.diff(days) >= MIN_GAP_DAYS + usual_wait):
            # The last jobs stand for as long a time as usually lies between two, as a month's total does.
            span = Span(int(days[index]) + usual_wait, int(days[index + 1]) - 1)
            unread = self._unread_part(span)
            if unread and self._is_surprising(unread, SURPRISE_WITH_READINGS):
                whole = self._is_gap(span, days)
                found.append(Pause(span if whole else unread, self._expected(unread), readings_go_on=False))
            elif self._is_gap(span, days):
                found.append(Pause(span, self._expected(span), self._is_read(span)))
        return found

    def stop(self, gaps: Sequence[Span]) -> Pause | None:
        """The days since the last job, if the jobs have stopped, or else since any last record."""
        today, days = self.fleet.today, self._job_days
        if not len(days) or self.fleet.retired.all():
            return None
        every_day = np.union1d(days, self._reading_days)
        all_stopped = find_stop(closed_up(every_day, gaps), int(closed_up(np.array(today), gaps)))
        last_job, last_record = int(days[-1]), int(every_day[-1])
        # Only the time in which the readings went on can show that the jobs stopped before them.
        if self._jobs_stop_in(Span(last_job + 1, last_record if all_stopped else self._read_until()), gaps):
            span = Span(last_job + 1, today)
            return Pause(span, self._expected(span), not all_stopped and self._is_read(span))
        span = Span(last_record + 1, today)
        if all_stopped and not self._is_seasonal(span) and not self._may_be_a_lull(span):
            return Pause(span, self._expected(span), readings_go_on=False)
        return None

    def _read_until(self) -> int:
        """Today, or the day on which most vehicles' readings broke off. A few that go on prove nothing."""
        fleet, waits = self.fleet, self.fleet.readings.waits()[1]
        last_days = fleet.readings.last_days(len(fleet))[~fleet.retired]
        if not len(waits) or not last_days.any():
            return fleet.today
        typical = int(np.median(last_days[last_days > 0]))
        broke_off = fleet.today - typical > max(MIN_GAP_DAYS, 2 * np.median(waits))
        return typical if broke_off and typical > self._job_days[-1] else fleet.today

    def _may_be_a_lull(self, span: Span) -> bool:
        """Whether the fleet is seen only at jobs, and these may well pause for so long."""
        last_year = Span(span.first - YEAR, span.first)
        if 2 * _count(self._reading_days, last_year) >= MIN_DAYS_ON_RECORD:
            return False
        return self._tapers_off(span) or not self._is_surprising(span, surprise_needed(1))

    def _jobs_stop_in(self, span: Span, gaps: Sequence[Span]) -> bool:
        days = closed_up(self._job_days, gaps)
        longest = np.diff(days[days >= days[-1] - YEAR]).max(initial=0)
        unusual = len(days) >= MIN_DAYS_ON_RECORD and span.days > max(MIN_STOP_DAYS, LEEWAY * longest)
        return bool(
            unusual and self._is_steady_around(span) and self._is_surprising(span, surprise_needed(1))
        )

    def _is_gap(self, span: Span, days: np.ndarray) -> bool:
        like_pauses = np.sum(np.diff(days) > span.days / LEEWAY) - 1
        return bool(
            like_pauses <= MAX_LIKE_PAUSES
            # A young fleet's first jobs are few and far between.
            and np.searchsorted(self._jobs, span.first) >= MIN_DAYS_ON_RECORD
            and self._is_steady_around(span)
            and self._is_surprising(span, surprise_needed(len(days)))
        )

    def _is_read(self, span: Span) -> bool:
        return _count(self._reading_days, Span(span.first + span.days // 3, span.last)) > 0

    def _unread_part(self, span: Span) -> Span | None:
        """The part of the span in which the fleet's regular readings are missing too, if it is long."""
        days = self._reading_days
        if len(days) < MIN_DAYS_ON_RECORD:
            return None
        pauses = np.diff(days)
        shared = np.minimum(days[1:] - 1, span.last) - np.maximum(days[:-1], span.first - 1)
        index = int(shared.argmax())
        # Vehicles that were bought before the readings began have only their first, which is no routine.
        routine = _count(days, Span(days[index] - YEAR, days[index])) >= 4
        unusual = pauses[index] > 2.5 * np.quantile(pauses, 0.9, method="lower")
        if shared[index] < MIN_GAP_DAYS or not routine or not unusual:
            return None
        return Span(max(int(days[index]) + 1, span.first), min(int(days[index + 1]) - 1, span.last))

    def _sides(self, span: Span, reach: int) -> list[Span]:
        """Up to `reach` days before the span and after it, as far as the records go."""
        opened = int(self.fleet.begins.min())
        before = Span(max(span.first - reach, opened), span.first - 1)
        after = Span(span.last + 1, min(span.last + reach, int(self._job_days[-1])))
        return [side for side in (before, after) if side.days > 0]

    def _is_steady_around(self, span: Span) -> bool:
        """Whether jobs come all the time beside the span, and not in rounds."""
        days = self._job_days
        for side in self._sides(span, span.days):
            inside = days[(days >= side.first) & (days <= side.last)]
            if np.diff(inside, prepend=side.first, append=side.last).max() > span.days / LEEWAY:
                return False
        return not self._tapers_off(span)

    def _tapers_off(self, span: Span) -> bool:
        """Whether the jobs had already become rare before the span, or stay so after it.

        Records break off and resume at their full rate. Demand that dies away does not.
        """
        days, sides = self._job_days, self._sides(span, YEAR)
        usual = sum(side.days for side in sides) / max(sum(_count(days, side) for side in sides), 1)
        before = np.diff(days[days < span.first][-EDGE_WAITS - 1 :])
        after = np.diff(np.append(days[days > span.last], self.fleet.today)[: EDGE_WAITS + 1])
        return any(len(waits) and RESTING * np.median(waits) > usual for waits in (before, after))

    def _expected(self, span: Span, sides: Sequence[Span] = ()) -> float:
        """The jobs in the span, at each vehicle's rate in the `sides`: by default, the years beside it."""
        sides = sides or self._sides(span, YEAR)
        # The jobs that bound a pause are there by definition, so they say nothing of the rate.
        jobs = sum(max(_count(self._jobs, side) - 1, 0) for side in sides)
        watched = sum(int(self.fleet.vehicle_days(side).sum()) for side in sides)
        return jobs * int(self.fleet.vehicle_days(span).sum()) / max(watched, 1)

    def _is_surprising(self, span: Span, needed: float) -> bool:
        """Whether it is too unlikely that no job fell in the span, by the lowest of several estimates."""
        sides = self._sides(span, YEAR)
        seen = sum(_count(self._jobs, side) for side in sides)
        expected = self._expected(span)
        if surprise(expected, seen) < needed or self._is_seasonal(span):
            return False
        cautious = [
            self._expected(span, self._sides(span, span.days)),
            *(self._expected(span, [side]) + 2 for side in sides if side.days >= span.days),
            self._expected_by_age(span),
            self._in_typical_months(span, sides) + 2,
            max(self._in_other_years(span), default=np.inf) + 1,
        ]
        usage = self.usage_ratio(span)
        expected = min(expected * min(LEEWAY * usage, 1), LEEWAY * min(cautious))
        # Jobs that come in bursts leave long pauses more often: this is the negative binomial's chance of 0.
        scatter = self._scatter(sides)
        return usage >= RESTING and bool(surprise(expected * np.log(scatter) / (scatter - 1), seen) >= needed)

    def _in_other_years(self, span: Span) -> list[int]:
        """The jobs on the same dates of the two years before and after, where those are on record."""
        days = self._job_days
        shifted = (Span(span.first + years * YEAR, span.last + years * YEAR) for years in (-2, -1, 1, 2))
        return [
            _count(self._jobs, other)
            for other in shifted
            if days[0] <= other.first and other.last <= days[-1] and not other.overlaps(span)
        ]

    def _is_seasonal(self, span: Span) -> bool:
        middle = Span(span.first + span.days // 4, span.last - span.days // 4)
        others, usual = self._in_other_years(middle), self._expected(middle, self._sides(span, YEAR))
        return span.days < YEAR and usual >= UNUSUAL_GAPS and max(others, default=usual) < RESTING * usual

    def _monthly_jobs(self, sides: Sequence[Span]) -> list[np.ndarray]:
        """The jobs in each whole month of each side."""
        months = []
        for side in sides:
            epoch = np.datetime64("0001-01-01") - 1
            firsts = (
                np.arange((epoch + side.first - 1).astype("M8[M]"), (epoch + side.last).astype("M8[M]")) + 1
            )
            months.append(np.diff(np.searchsorted(self._jobs, (firsts.astype("M8[D]") - epoch).astype(int))))
        return months

    def _in_typical_months(self, span: Span, sides: Sequence[Span]) -> float:
        """The jobs in the span at the rate of the median month beside it, which a recall does not raise."""
        begun = [Span(max(side.first, int(self._job_days[0])), side.last) for side in sides]
        months = np.concatenate(self._monthly_jobs(begun))
        return float(np.median(months)) * 12 * span.days / YEAR if len(months) else np.inf

    def _scatter(self, sides: Sequence[Span]) -> float:
        """The variance of the jobs in a whole month over their mean, from the steps between months."""
        months = self._monthly_jobs(sides)
        steps = np.concatenate([np.diff(each) for each in months])
        if len(steps) < 2:
            return 2.0
        return max(float(np.mean(steps**2) / 2 / max(np.concatenate(months).mean(), 1e-9)), 1.001)

    def _expected_by_age(self, span: Span) -> float:
        """The jobs that fell due in the span, by the time since each vehicle's last (Nelson-Aalen).

        After a recall or a wave of changes, all parts are new and few do.
        """
        fleet, jobs = self.fleet, self.fleet.jobs
        before, after = jobs[jobs.day < span.first], jobs[jobs.day > span.last]
        last_job = np.maximum(before.last_days(len(fleet)), fleet.begins)
        waited = np.minimum(fleet.ends, span.first - 1) - last_job
        last_after = after.last_days(len(fleet))
        to_first = (before.day - fleet.begins[before.vehicle])[before.opens]
        ended = np.sort(np.concatenate([to_first, before.waits()[1], after.waits()[1]]))
        still_open = np.concatenate([waited[waited > 0], (fleet.ends - last_after)[last_after > 0]])
        at_risk = len(ended) + len(still_open) - np.searchsorted(np.sort(np.append(ended, still_open)), ended)
        hazard = np.append(0, np.cumsum(1 / at_risk))
        start = np.maximum(waited, 0)
        lower, upper = np.searchsorted(ended, [start, start + fleet.vehicle_days(span)], side="right")
        return float(np.sum(hazard[upper] - hazard[lower]))


def _count(days: np.ndarray, span: Span) -> int:
    return int(np.searchsorted(days, span.last, side="right") - np.searchsorted(days, span.first))


def closed_up(days: np.ndarray, gaps: Sequence[Span]) -> np.ndarray:
    """The days on a calendar from which the gaps are cut out."""
    return days - sum(np.clip(days - gap.first + 1, 0, gap.days) for gap in gaps)


def _without_strays(days: np.ndarray) -> np.ndarray:
    """The days without the few that lie alone in a long pause, as a job with a mistyped date does."""
    if len(days) < MIN_DAYS_ON_RECORD:
        return days
    pauses = np.diff(days)
    usual = ndimage.median_filter(pauses, NEIGHBOURS, mode="mirror")
    long = pauses > np.maximum(2 * UNUSUAL_GAPS * usual, 2 * FRESH_DAYS)
    alone = np.concatenate([[False], long[:-1] & long[1:], [False]])
    return days[~alone] if alone.mean() <= MAX_STRAY_SHARE else days
