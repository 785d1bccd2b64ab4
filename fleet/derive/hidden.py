"""Estimate what the records do not say: which of several parts was replaced, and how old the first were."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleet.derive.context import Context
from fleet.derive.lives import DECIMALS, PartLives
from fleet.derive.rows import ANY_POSITION, Ending
from reliability.stats.hidden import AGELESS, FAILED, PLANNED, STAYED, Slots, Spans, complete

CAUSE_OF = {
    Ending.FAILURE: FAILED,
    Ending.REPLACED: FAILED,
    Ending.PREVENTIVE: PLANNED,
    Ending.CAMPAIGN: AGELESS,
}
_CAUSES = np.array([CAUSE_OF.get(ending, STAYED) for ending in sorted(Ending)])

# Parts of unknown age join the fit if they bring enough of the failures: a fifth, or half of a great many.
MIN_FAILURES, MIN_UNKNOWN_FAILURES = 10, 5
MIN_UNKNOWN_SHARE = 0.2
PLENTY_OF_FAILURES = 200
# The model is fitted to a systematic sample of the vehicles if they have more removals than this.
MAX_REMOVALS = 2500


class Estimated(NamedTuple):
    """Two versions of a component's lives, row for row."""

    lives: PartLives  # each removal is in a likely slot
    completed: PartLives  # and where that helps the fit, each unknown age is a likely one
    covariance: np.ndarray | None = None  # of the failures' log Weibull shape and scale, if any is estimated


def estimate_hidden(lives: PartLives, context: Context) -> Estimated:
    """Draw the unknown slots and ages from their distribution given the records, with a fixed seed."""
    if not lives.place.any() and not _unknown_ages_matter(lives):
        return Estimated(lives, lives)
    rows, slots = as_slots(lives, context)
    if not np.any((slots.spans.cause != STAYED) & (slots.spans.end > slots.spans.entry)):
        return Estimated(lives, lives)
    completion = complete(slots, sample_of(lives.vehicle[rows], slots, MAX_REMOVALS))
    opener, start = np.arange(len(lives)), lives.start_usage.copy()
    opener[rows], start[rows] = rows[completion.opener], completion.start
    placed, order = _rematched(_with_openings(lives, rows, slots, context), opener)
    completed = replace(placed, start_usage=np.round(start[order], DECIMALS + 2))
    if completion.covariance is None:
        return Estimated(placed, completed)
    return Estimated(placed, completed, completion.covariance * _failures_to_a_visit(lives))


def _unknown_ages_matter(lives: PartLives) -> bool:
    failed = lives.failed & (lives.end_usage > lives.entry_usage)
    total, unknown = int(failed.sum()), int(np.isnan(lives.start_usage[failed]).sum())
    share = 0.5 if total - unknown >= PLENTY_OF_FAILURES else MIN_UNKNOWN_SHARE
    return total >= MIN_FAILURES and unknown >= max(MIN_UNKNOWN_FAILURES, share * total)


def as_slots(lives: PartLives, context: Context) -> tuple[np.ndarray, Slots]:
    """The lives that have a usage, as the input of the fit, and the row that each comes from.

    A pool is a vehicle's slots over one unbroken stretch of its records.
    """
    cause = _CAUSES[lives.ending]
    closes = cause == STAYED
    opens, stretch = np.roll(closes, 1), np.cumsum(closes) - closes
    vehicle = np.cumsum(np.diff(lives.vehicle, prepend=-1) != 0)
    until = lives.end_day[closes][stretch]
    pool = np.unique(vehicle * (until.max(initial=0) + 1) + until, return_inverse=True)[1]
    pooled = lives.place > 0

    def over_pool(combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        combined = np.zeros(pool.max(initial=0) + 1, values.dtype)
        combined[pool] = values
        combine.at(combined, pool, values)
        return combined[pool]

    # Whatever is on record from before a pool is watched cannot be placed.
    forgotten = pooled & opens & over_pool(np.logical_or, opens & ~lives.first)
    entry = np.where(pooled & opens, over_pool(np.fmin, lives.entry_usage), lives.entry_usage)
    end = np.where(pooled & closes, over_pool(np.fmax, lives.end_usage), lives.end_usage)
    before, left_at = np.roll(lives.time, 1), np.roll(lives.end_usage, 1)
    resumed = np.roll(lives.ending == Ending.UNSEEN, 1) & (before >= 0) & ~pooled & (entry > left_at)
    # A used vehicle whose meter starts at 0 is of unknown age itself.
    unseen = np.where(resumed, entry - left_at, np.where(entry > 0, entry, np.inf))
    start = np.where(forgotten, np.nan, lives.start_usage)
    spans = Spans(start, entry, end, cause, unseen, np.where(resumed, before, 0.0))
    slots = Slots(spans, np.where(pooled, pool, -1), _has_its_position(lives, context))
    rows = np.flatnonzero(~over_pool(np.logical_or, np.isnan(entry + end)))
    rows = rows[np.argsort(pool[rows], kind="stable")]
    return rows, slots.take(rows)


def _has_its_position(lives: PartLives, context: Context) -> np.ndarray:
    """Mark the lives whose removal names one of several positions on its vehicle."""
    changes = context.table.replacements(context.layout.id)
    named = np.isin(lives.event, changes.event[changes.position != ANY_POSITION])
    differs = (np.diff(lives.position) != 0) & (np.diff(lives.vehicle) == 0)
    return named & np.isin(lives.vehicle, lives.vehicle[1:][differs])


def sample_of(vehicle: np.ndarray, slots: Slots, removals: int) -> np.ndarray:
    """Mark the rows of every so many vehicles, which have about that many removals between them at most."""
    step = max(-(-int(np.sum(slots.spans.cause != STAYED)) // removals), 1)
    chosen = (np.cumsum(np.diff(vehicle, prepend=-1) != 0) - 1) % step == 0
    # The sample must show every cause, or the model could not account for the rest.
    for cause in np.setdiff1d(slots.spans.cause, slots.spans.cause[chosen]):
        chosen |= vehicle == vehicle[np.argmax(slots.spans.cause == cause)]
    return chosen


def _with_openings(lives: PartLives, rows: np.ndarray, slots: Slots, context: Context) -> PartLives:
    """The lives with the unknown ages that `as_slots` has added."""
    lost = np.zeros(len(lives), dtype=bool)
    lost[rows] = np.isnan(slots.spans.start) & ~np.isnan(lives.start_usage[rows])
    history_from = context.table.history_from[context.table.places_of(lives.vehicle)]
    return replace(
        lives,
        start_day=np.where(lost, history_from, lives.start_day),
        start_usage=np.where(lost, np.nan, lives.start_usage),
        first=lives.first & ~lost,
        fitted_by=np.where(lost, 0, lives.fitted_by),
    )


def _rematched(lives: PartLives, opener: np.ndarray) -> tuple[PartLives, np.ndarray]:
    """The lives that begin like the rows `opener`, slot by slot, and the row that each one's end is from."""
    rows = np.arange(len(lives))
    if np.array_equal(opener, rows):
        return lives, rows
    opens = np.roll(_CAUSES[lives.ending] == STAYED, 1)
    # Follow each life back through its predecessors to the first of its slot.
    root, depth = np.where(opens[opener], rows, opener - 1), 1 * ~opens[opener]
    while depth[root].any():
        root, depth = root[root], depth + depth[root]
    slot = opener[root]
    beginning = ("start_day", "start_usage", "entry_usage", "first", "fitted_by")
    columns = {name: getattr(lives, name)[opener] for name in beginning}
    columns["end_usage"] = np.maximum(lives.end_usage, columns["entry_usage"])
    columns["end_day"] = np.where(
        lives.event > 0, np.maximum(lives.end_day, columns["start_day"]), lives.end_day
    )
    order = np.lexsort((depth, slot))
    return replace(lives, position=lives.position[slot], place=lives.place[slot], **columns)[order], order


def _failures_to_a_visit(lives: PartLives) -> float:
    """How many parts a typical failed one came off with. Those of one visit are one piece of evidence."""
    failed = lives[lives.failed]
    visit = failed.vehicle * (lives.end_day.max() + 1) + failed.end_day
    sizes = np.unique(visit, return_counts=True)[1]
    return float(sizes @ sizes / sizes.sum()) if len(sizes) else 1.0
