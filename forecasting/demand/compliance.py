"""How far the workshop follows an adopted interval: the share of due parts that it changes, and how late.

A due part is changed with some chance, after a lognormal delay. Failure and retirement censor the wait.
The chance and the delay are averaged over a grid by Bayes' rule, from a prior that the interval is followed.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .counts import normalised
from .exposure import Ages, Hazard, Spells
from .habit import Habit, learn_habit
from .inputs import PREVENTIVE, REPLACED, RUNNING, Fleet, Lives
from .limits import Limits
from .months import YEAR

# Parts that reach the interval after its adoption, and the backlog of those that were already past it.
FRESH, BACKLOG = 0, 1

_EARLY = 0.85  # of the interval: a change before this is not one that the interval brought about
_GRACE_SHARE, _GRACE_DAYS = 0.05, (3, 21)  # so late is still on time
_BACKLOG_GRACE_DAYS = 30
_MIN_JUDGED = 30  # the last year is judged, and as much before it as holds so many parts
_MIN_EARLY, _MIN_EARLY_SHARE = 3, 0.1

_SHARES = np.linspace(0, 1, 21)
_SHARE_PRIOR = np.array([0.06, *[0.14 / 19] * 19, 0.8])
_MEDIANS = np.geomspace(0.003, 2, 25)  # of the delay, in intervals
_MEDIAN_PRIOR = np.where(_MEDIANS < 0.03, 8.0, 1.0)
_SPREADS = np.array([0.15, 0.5, 1.2])  # of the delay's logarithm
_BACKLOG_ALIKE = 0.8  # the prior chance that the backlog is treated like the other parts
_KNOTS = 48
_FLOOR = 1e-9

_POOR_WAIT = 0.2  # of the interval: a mean wait that matters, with each wait cut off at one interval
_SURE = 0.95  # enough, since a workshop that keeps the interval leaves no evidence against itself
_MIN_MISSED = 3


class Tally(NamedTuple):
    """What became of the parts that were judged."""

    due: int
    on_time: int
    late: int
    early: int  # changed well before the interval, and so never due

    @property
    def missed(self) -> int:
        """The parts that failed or left while overdue, or are overdue still."""
        return self.due - self.on_time - self.late


@dataclass(frozen=True, eq=False)
class Lateness:
    """The cumulative hazard of a due part being changed, by days overdue, for `FRESH` and `BACKLOG` parts."""

    hazard: Hazard
    keener: Hazard  # one standard deviation better
    grace: np.ndarray
    share: float  # of due parts that are changed sooner or later
    delay: float  # the median days that those wait
    poor: bool  # beyond doubt, and by enough to matter


@dataclass(frozen=True, eq=False)
class Compliance:
    """What the records since the adoption show."""

    tally: Tally
    lateness: Lateness | None  # None: no part was left on for long, so each is changed when it falls due
    early: np.ndarray  # for each life: it ended with a change well before the interval
    judged_from: int  # the records after this day were judged

    @property
    def changes_early(self) -> bool:
        """Whether the workshop keeps up a habit of its own beside the interval."""
        return self.tally.early >= max(_MIN_EARLY, _MIN_EARLY_SHARE * self.tally.due)

    @property
    def mostly_early(self) -> bool:
        return self.tally.early >= max(2 * _MIN_EARLY, self.tally.due)

    @property
    def ignored(self) -> bool:
        return self.mostly_early or bool(self.lateness and self.lateness.poor)


class _Waits(NamedTuple):
    """A row for each due part: the days overdue when it was first and last watched."""

    entry: np.ndarray
    end: np.ndarray
    changed: np.ndarray
    kind: np.ndarray


def learn_compliance(
    limits: Limits, first_due: np.ndarray, lives: Lives, ages: Ages, fleet: Fleet, rate: np.ndarray
) -> Compliance | None:
    """Judge the workshop by the records since the adoption. None if there are none to judge by."""
    model = fleet.model[lives.vehicle]
    judged = lives.end_day > limits.judged_from[model]
    if not judged.any():
        return None
    first_day = max(limits.judged_from[model].min(), 1)
    used = limits.share_used(ages.end_usage, ages.end_days, model)
    planned = lives.ending == PREVENTIVE
    early = judged & planned & ages.known & (used < _EARLY)
    # A part is taken to have aged evenly over its life.
    reached = lives.start_day + ages.end_days / np.maximum(used, _FLOOR)
    backlog = (used >= 1) & (reached <= first_due)
    waited = np.where(used >= 1, lives.end_day - np.maximum(reached, first_due), 0.0)
    replaced = planned | (lives.ending == REPLACED)
    fell_due = judged & np.where(replaced, used >= _EARLY, used >= 1) & (ages.known | backlog)
    if not fell_due.any():
        return Compliance(Tally(0, 0, 0, int(early.sum())), None, early, int(first_day))

    cycles = np.minimum(limits.usage[model] / np.maximum(rate[lives.vehicle], _FLOOR), limits.days[model])
    cycle = float(np.clip(np.median(cycles[fell_due]), 1, 10 * YEAR))
    grace = np.array([np.clip(_GRACE_SHARE * cycle, *_GRACE_DAYS), _BACKLOG_GRACE_DAYS])
    kind = backlog.astype(int)
    in_time = waited <= grace[kind]
    # Later on, a replacement for no known reason may as well be a failure.
    changed = planned | (replaced & in_time)
    opens = _start_of_judging(lives.end_day[fell_due], fleet.as_of)
    rows = fell_due & (changed | ~in_time) & (lives.end_day >= opens)
    watched_from = np.maximum(lives.start_day + ages.entry_days, opens)
    entry = waited - (lives.end_day - watched_from)
    waits = _Waits(entry[rows], waited[rows], changed[rows], kind[rows])
    tally = Tally(
        due=int(rows.sum()),
        on_time=int(np.sum(rows & in_time)),
        late=int(np.sum(rows & changed & ~in_time)),
        early=int(np.sum(early & (lives.end_day >= opens))),
    )
    lateness = _lateness(waits, cycle, grace) if tally.on_time < tally.due else None
    return Compliance(tally, lateness, early, int(max(first_day, opens)))


def _start_of_judging(end_days: np.ndarray, today: int) -> float:
    """The day from which the records count, so that a workshop which changed its ways is seen to."""
    if len(end_days) <= _MIN_JUDGED:
        return -np.inf
    return min(today - YEAR, float(np.sort(end_days)[-_MIN_JUDGED]))


def _lateness(waits: _Waits, cycle: float, grace: np.ndarray) -> Lateness:
    """Average the candidates by their posterior weights. `cycle` is the interval's typical length in days."""
    knots = np.union1d(np.geomspace(grace.min(), 20 * max(cycle, grace.max()), _KNOTS), grace)
    share, median, spread = (each.ravel() for each in np.meshgrid(_SHARES, cycle * _MEDIANS, _SPREADS))
    prior = np.meshgrid(_SHARE_PRIOR, _MEDIAN_PRIOR, _SPREADS)
    log_prior = np.log(normalised(np.log(prior[0] * prior[1]).ravel()))
    # The chance [kind, candidate, knot] that a part is still on. Delays within the grace count as none.
    delays = np.log(np.maximum(knots, grace[:, None])[:, None] / median[:, None]) / spread[:, None]
    staying = 1 - share[:, None] * special.ndtr(delays)
    loglik = np.array([_loglik(waits, kind, knots, staying[kind], grace[kind]) for kind in (FRESH, BACKLOG)])
    evidence = special.logsumexp(log_prior + loglik, axis=1, keepdims=True)
    from_other = np.logaddexp(np.log(_BACKLOG_ALIKE) + loglik, np.log(1 - _BACKLOG_ALIKE) + evidence)[::-1]
    weight = np.array([normalised(each) for each in log_prior + loglik + from_other])

    wait = staying @ np.diff(np.minimum(knots, cycle), prepend=0) / cycle
    mean = np.einsum("kc,kct->kt", weight, staying)
    deviation = np.sqrt(np.einsum("kc,kct->kt", weight, (staying - mean[:, None]) ** 2))
    keener = np.minimum.accumulate(mean - deviation, axis=1)
    missed = np.bincount(waits.kind, waits.end > grace[waits.kind], 2)
    poor = (np.sum(weight * (wait > _POOR_WAIT), axis=1) > _SURE) & (missed >= _MIN_MISSED)
    # A backlog that waits is no fault while the parts that fall due afresh are changed.
    kind = FRESH if np.sum(waits.kind == FRESH) >= _MIN_MISSED else BACKLOG
    done = 1 - mean[kind]
    return Lateness(
        hazard=_as_hazard(knots, mean),
        keener=_as_hazard(knots, keener),
        grace=grace,
        share=float(done[-1]),
        delay=float(np.interp(done[-1] / 2, done, knots, left=0.0)),
        poor=bool(poor[kind]),
    )


def _loglik(waits: _Waits, kind: int, knots: np.ndarray, staying: np.ndarray, grace: float) -> np.ndarray:
    """Each candidate's log-likelihood, from the waits of one kind grouped between the knots."""
    entry, end, changed = (column[waits.kind == kind] for column in waits[:3])
    staying = np.column_stack([np.ones(len(staying)), staying])

    def count(days: np.ndarray) -> np.ndarray:
        passed = np.where(days > grace, np.searchsorted(knots[:-1], days), 0)
        return np.bincount(passed, minlength=len(knots))

    still_on = np.log(staying[:, :-1] + _FLOOR) @ (count(end[~changed]) - count(entry))
    return still_on + np.log(_FLOOR**2 - np.diff(staying)) @ count(end[changed])


def _as_hazard(knots: np.ndarray, staying: np.ndarray) -> Hazard:
    """The cumulative hazard, with the changes that come on time as a jump just after day 0."""
    cumulative = -np.log(np.maximum(staying, _FLOOR))
    return Hazard(
        np.concatenate([[0.0, 1e-3], knots]),
        np.column_stack([np.zeros(len(staying)), cumulative[:, 0], cumulative]),
    )


def habit_beside(
    limits: Limits,
    compliance: Compliance | None,
    lives: Lives,
    spells: Spells,
    known: np.ndarray,
    fleet: Fleet,
    by_calendar: bool,
) -> Habit | None:
    """The habit of the models that have no interval, and the changes that come well before an interval."""
    model, by_habit = fleet.model[lives.vehicle], ~limits.adopted
    counted = by_habit[model[spells.life]]
    if compliance and compliance.changes_early:
        ending = np.where(counted | compliance.early[spells.life], spells.ending, RUNNING)
        counted |= (lives.start_day - limits.judged_from[model])[spells.life] + spells.days[0] >= 0
        spells, by_habit = replace(spells, ending=ending), by_habit | np.isfinite(limits.judged_from)
    if not counted.any():
        return None
    habit = learn_habit(spells.take(counted), known, model, fleet.models, by_calendar)
    if habit is None:
        return None
    return replace(habit, hazard=Hazard(habit.hazard.ages, habit.hazard.cumulative * by_habit[:, None]))
