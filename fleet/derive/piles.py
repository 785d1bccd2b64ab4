"""Spot planned changes that were entered as failures: a pile of failures at one age.

Wear has a limit to its steepness. With a Weibull shape of at most k, the failure rate for each unit of age**k
never rises. So given the failures in a narrow band of ages and in the ages just before it, the number in the
band is at most binomial, with the band's share of that exposure as its chance.
"""

from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from scipy import special

from fleet.derive.context import Context
from fleet.derive.coverage.unread import usage_on
from fleet.derive.lives import PartLives
from fleet.derive.relabel import evenly_chosen, one_for_each_visit, relabelled
from fleet.derive.rows import Ending
from fleet.findings import Finding, FindingKind, Touches
from fleet.templatetags.figures import figure
from fleet.units import BASE_UNITS_PER, METER_OF, Unit

SUBJECT = "one age"
STEEPEST_WEAR = 6  # a Weibull shape
USUAL_WEAR = 3
SIGNIFICANCE = 1e-4  # for one band, of the several dozen independent ones that are tried
MIN_FAILURES = 8
MIN_SHARE_OF_FAILURES = 0.15
MIN_DAYS_SPANNED = 14
MAX_PILES = 3  # models may be changed at different ages

# Ages lie on a grid with 2% between its points, and lengths are counted in its steps.
STEP = 0.02
GRID_POINTS = 400
BAND_WIDTHS = (1, 2, 4, 6, 9, 12, 16)
BEFORE = 30
# A band must end this share of the lives that reach it, and exceed the steepest wear by this factor.
MIN_ENDED, MIN_EXCESS = 0.7, 1.5
# Where only some parts are held to the interval, it ends fewer. The failure rate must then fall again.
MIN_ENDED_BY_SPIKE, MIN_SPIKE = 0.25, 3
AFTER = 12
PILE_RADIUS = 3  # standard deviations


class Pile(NamedTuple):
    """A band of ages with too many failures."""

    low: float
    high: float
    ended: float  # the share of the parts that reach the band and fail in it
    chance: float


class Clock(NamedTuple):
    """The lives' ages in one unit, NaN where they are not known."""

    unit: str
    entry: np.ndarray
    age: np.ndarray


def find_piles(lives: PartLives, context: Context) -> tuple[PartLives, list[Finding]]:
    """Take a pile of failures as planned changes, and withhold the advice until someone confirms that."""
    if lives.failed.sum() < MIN_FAILURES:
        return lives, []
    clocks, mended = _clocks(lives, context), lives
    if not any(_sharpest_pile(lives, clock) for clock in clocks):
        return lives, []
    clocks[0] = _up_to_today(clocks[0], lives, context)
    found: list[tuple[Pile, str]] = []
    while len(found) < MAX_PILES:
        piles = [(pile, clock) for clock in clocks if (pile := _sharpest_pile(mended, clock))]
        if not piles:
            break
        pile, clock = min(piles, key=lambda each: each[0].chance)
        rows = _planned_rows(mended, clock, pile)
        if not len(rows):
            break
        mended = relabelled(mended, rows, Ending.PREVENTIVE)
        found.append((pile, f"{figure(float(np.median(clock.age[rows])), 2)} {clock.unit}"))
    if not found:
        return lives, []

    answer = context.answers.get(FindingKind.REASON_UNKNOWN, SUBJECT)
    moved = int(lives.failed.sum() - mended.failed.sum())
    facts = {"name": context.name, "moved": moved, "failures": int(lives.failed.sum())}
    message = _(
        "{name}: {moved:,} of {failures:,} failures come at about {ages}, and look like planned changes. "
        "An interval worked out from them would promise a saving that is not there."
    )
    evidence = _(
        "Of the parts that reach {low}, {ended:.0%} come off by {high}. Few fail just before. "
        "Wear does not set in so suddenly."
    )
    effect = _(
        "They count as planned changes, so demand is forecast as before. No interval is advised until "
        "you say which they were."
    )
    # With next to no failure left there would be no life at all, which is too much to assume unasked.
    applies = answer.agrees if answer else mended.failed.sum() >= MIN_FAILURES
    if not applies:
        effect = _(
            "Too few other failures are on record to fit a life to, so they still count as failures. "
            "No interval is advised until you say which they were."
        )
    first = found[0][0]
    finding = Finding(
        FindingKind.REASON_UNKNOWN,
        message.format(ages=_(" and ").join(dict.fromkeys(age for _pile, age in found)), **facts),
        evidence.format(low=figure(first.low), ended=first.ended, high=figure(first.high)),
        effect,
        SUBJECT,
        touches=(Touches.INTERVAL,),
        withholds_advice=answer is None,
        confirm=_("They were planned changes"),
        overrule=_("They really failed"),
    )
    return (mended if applies else lives), [finding]


def _clocks(lives: PartLives, context: Context) -> list[Clock]:
    """The ages in the component's unit and in days. Estimated ages are left out, being too regular."""
    recorded = lives.place == 0
    by_usage = Clock(context.layout.unit, lives.entry, np.where(recorded, lives.time, np.nan))
    if by_usage.unit == Unit.DAYS:
        return [by_usage]
    history_from = context.table.history_from[context.table.places_of(lives.vehicle)]
    dated = recorded & (lives.first | (lives.fitted_by > 0))
    age = np.where(dated, lives.end_day - lives.start_day, np.nan)
    return [by_usage, Clock(Unit.DAYS.value, np.maximum(history_from - lives.start_day, 0), age)]


def _up_to_today(clock: Clock, lives: PartLives, context: Context) -> Clock:
    """The clock with the running parts' usage since their last reading.

    Otherwise, in a fleet of one age, every part that got beyond that reading would seem to have failed.
    """
    today = usage_on(context.vehicles, METER_OF[clock.unit], context.as_of, carried_until=context.as_of)
    since = today[context.table.places_of(lives.vehicle)] / BASE_UNITS_PER[clock.unit] - lives.end_usage
    return clock._replace(age=clock.age + np.where(lives.ending == Ending.RUNNING, np.fmax(since, 0), 0))


def _sharpest_pile(lives: PartLives, clock: Clock) -> Pile | None:
    """The band whose failures are least likely to come from wear, if any passes the limits."""
    watched = clock.age > clock.entry
    failed = np.flatnonzero(watched & lives.failed)
    if len(failed) < MIN_FAILURES:
        return None
    grid = clock.age[failed].max() * np.exp(STEP * (np.arange(1 - GRID_POINTS, 1) + AFTER + 0.5))
    entry, age = np.sort(clock.entry[watched]), np.sort(clock.age[watched])
    # Each of these three runs up to a point of the grid.
    failures = np.searchsorted(np.sort(clock.age[failed]), grid)
    exposure = _exposure_below(age, grid, STEEPEST_WEAR) - _exposure_below(entry, grid, STEEPEST_WEAR)
    at_risk = np.searchsorted(entry, grid[1:]) - np.searchsorted(age, grid[:-1])
    hazard = np.append(0, np.cumsum(-np.log1p(-np.diff(failures) / (at_risk + 0.5))))

    low, width = (each.ravel() for each in np.meshgrid(np.arange(BEFORE, GRID_POINTS - 1), BAND_WIDTHS))
    high = np.minimum(low + width, GRID_POINTS - 1)
    count, before = failures[high] - failures[low], failures[low] - failures[low - BEFORE]
    in_band, in_both = exposure[high] - exposure[low], exposure[high] - exposure[low - BEFORE]
    share = np.clip(np.divide(in_band, in_both, out=np.ones(len(low)), where=in_both > 0), 1e-9, 1)
    excess = count * (1 - share) / (share * (before + 0.5))
    ended = -np.expm1(hazard[low] - hazard[high])
    usage = _exposure_below(age, grid, 1) - _exposure_below(entry, grid, 1)
    beyond = np.minimum(high + AFTER, GRID_POINTS - 1)
    # Two more keep a lack of older parts from passing for a fall.
    after = failures[beyond] - failures[high] + 2
    falls = count * (usage[beyond] - usage[high]) >= MIN_SPIKE * after * (usage[high] - usage[low])
    passes = (ended >= MIN_ENDED) & (excess >= MIN_EXCESS)
    passes |= (ended >= MIN_ENDED_BY_SPIKE) & (excess >= MIN_SPIKE) & falls
    bands = np.flatnonzero(passes & (count >= max(MIN_FAILURES, MIN_SHARE_OF_FAILURES * len(failed))))
    if not len(bands):
        return None
    at_once = len(failed) / len(one_for_each_visit(lives, failed))
    chance = special.betainc(count[bands] / at_once, before[bands] / at_once + 1, share[bands])
    best = bands[np.lexsort((-count[bands], chance))[0]]
    pile = Pile(float(grid[low[best]]), float(grid[high[best]]), float(ended[best]), float(chance.min()))
    days = lives.end_day[failed[(clock.age[failed] >= pile.low) & (clock.age[failed] <= pile.high)]]
    # Parts that were fitted together and are entered together say nothing about an age.
    one_date = clock.unit == Unit.DAYS and np.ptp(days) < MIN_DAYS_SPANNED
    return pile if pile.chance < SIGNIFICANCE and not one_date else None


def _exposure_below(ages: np.ndarray, limits: np.ndarray, shape: float) -> np.ndarray:
    """For each limit, the sum over the sorted ages of min(age, limit)**shape, on the last limit's scale."""
    below = np.searchsorted(ages, limits)
    sums = np.append(0, np.cumsum(np.minimum(ages / limits[-1], 1) ** shape))
    return sums[below] + (len(ages) - below) * (limits / limits[-1]) ** shape


def _planned_rows(lives: PartLives, clock: Clock, pile: Pile) -> np.ndarray:
    """The failures in the pile and on its slopes, less those that usual wear would bring at these ages."""
    watched = clock.age > clock.entry
    failed = watched & lives.failed
    low, high = pile.low, pile.high
    for _round in range(3):
        ages = clock.age[failed & (clock.age >= low) & (clock.age < high)]
        lower, middle, upper = np.quantile(ages, [0.25, 0.5, 0.75])
        radius = PILE_RADIUS * (upper - lower) / 1.349  # the quartiles of a normal distribution
        low, high = min(pile.low, max(middle - radius, middle / 2)), max(pile.high, middle + radius)
    rows = np.flatnonzero(failed & (clock.age >= low) & (clock.age < high))
    limits = np.array([low, high])
    to_low, to_high = _exposure_below(np.sort(clock.age[watched]), limits, USUAL_WEAR) - _exposure_below(
        np.sort(clock.entry[watched]), limits, USUAL_WEAR
    )
    genuine = np.sum(failed & (clock.age < low)) * (to_high - to_low) / to_low if to_low > 0 else 0
    return rows[~evenly_chosen(clock.age[rows], min(genuine / len(rows), 0.5))]
