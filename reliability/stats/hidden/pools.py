"""Superposed renewals: a pool is a vehicle's slots, whose removals do not all say which slot they were in.

The likelihood is a sum over every assignment of removals to slots. A particle filter estimates it, removal
by removal and for all pools at once, and leaves a sample of the assignments.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..special import Floats
from .removal import STAYED, Removal
from .spans import TINY, Spans, log_likelihood, log_sum

PARTICLES = 32
MAX_CELLS = 1_000_000  # pools × particles × slots at a time


@dataclass(frozen=True, eq=False)
class Slots:
    """Lives in any assignment that is possible, pool by pool and slot by slot, in order of usage.

    A slot's last life is its only one with the cause STAYED. A pool's slots are watched over the same usage.
    """

    spans: Spans
    pool: np.ndarray  # -1 for a life whose slot is on record throughout
    pinned: np.ndarray  # the life's removal is known to have been in this slot

    def take(self, rows: np.ndarray) -> "Slots":
        return Slots(self.spans.take(rows), self.pool[rows], self.pinned[rows])

    def rematched(self, opener: np.ndarray, closer: np.ndarray) -> Spans:
        """The lives that begin like the rows `opener` and end like the rows `closer`."""
        begun = self.spans.take(opener)
        return begun._replace(
            end=np.maximum(self.spans.end[closer], begun.entry), cause=self.spans.cause[closer]
        )

    @cached_property
    def batches(self) -> list["_Batch"]:
        return list(_batches(self))


class Assignments(NamedTuple):
    """A sample of assignments. Each row's end is matched with the beginning of the row `opener`."""

    opener: np.ndarray  # [row, filter, particle]; filters are independent, while their particles are not
    loglik: float  # of the lives in pools


class _Batch(NamedTuple):
    """Pools with one number of slots, the one with the most removals first."""

    first: np.ndarray  # [pool, slot]: the row of the slot's first life
    last: np.ndarray
    removed: np.ndarray  # [pool, turn]: the rows that end in a removal, in order of usage; then -1
    slot: np.ndarray  # [pool, turn]: where the removal was, or -1 if that is not on record


def _batches(slots: Slots) -> Iterator[_Batch]:
    spans, rows = slots.spans, np.flatnonzero(slots.pool >= 0)
    closes = spans.cause[rows] == STAYED
    pool = np.unique(slots.pool[rows], return_inverse=True)[1]
    size, turns = (np.bincount(pool, chosen).astype(int) for chosen in (closes, ~closes))
    first, last, opening = rows[np.roll(closes, 1)], rows[closes], np.cumsum(size) - size
    slot = np.where(slots.pinned[rows], np.cumsum(closes) - closes - opening[pool], -1)
    # At one visit the removals of known slot go first, so that no other takes their parts.
    order = np.lexsort((spans.cause[rows], slot < 0, spans.end[rows], pool))
    order = order[~closes[order]]
    removed, slot = np.append(rows[order], -1), np.append(slot[order], -1)
    for count in np.unique(size):
        alike = np.flatnonzero(size == count)
        alike = alike[np.argsort(-turns[alike], kind="stable")]
        for pools in np.array_split(alike, -(-len(alike) * PARTICLES * count // MAX_CELLS)):
            own, turn = opening[pools, None] + np.arange(count), np.arange(turns[pools[0]])
            index = np.where(turn < turns[pools, None], (np.cumsum(turns) - turns)[pools, None] + turn, -1)
            yield _Batch(first[own], last[own], removed[index], slot[index])


def assign(
    removal: Removal, slots: Slots, filters: int, rng: np.random.Generator, kept: int = PARTICLES
) -> Assignments:
    """Run independent particle filters over every pool, and keep `kept` particles of each."""
    opener = np.tile(np.arange(len(slots.pool), dtype=np.int32)[:, None, None], (1, filters, kept))
    loglik = 0.0
    for batch in slots.batches:
        run = _Filter(removal, slots, batch, filters, rng)
        for turn in range(batch.removed.shape[1]):
            run.remove(turn)
        run.close(opener)
        loglik += float(np.sum(log_sum(run.loglik) - np.log(filters)))
    return Assignments(opener, loglik)


class _Filter:
    """The particles of one batch. Arrays are [pool, filter, particle, slot]."""

    def __init__(
        self, removal: Removal, slots: Slots, batch: _Batch, filters: int, rng: np.random.Generator
    ) -> None:
        self.removal, self.spans, self.batch, self.rng = removal, slots.spans, batch, rng
        self.fitted = np.tile(batch.first[:, None, None], (1, filters, PARTICLES, 1))  # each part's row
        # The hazard that a particle's parts have been through so far.
        entry = np.nan_to_num(self.spans.entry - self.spans.start)[batch.first]
        self.spent = np.tile(removal.cumulative(entry).sum(axis=1)[:, None, None], (1, filters, PARTICLES))
        self.loglik = np.zeros((len(batch.first), filters))
        self.history: list[tuple[np.ndarray, np.ndarray]] = []
        # All of a pool's first parts of unknown age are alike, so one row serves for them at each end.
        ends = np.column_stack([batch.removed, batch.last[:, 0]])
        wanted = (ends >= 0) & np.isnan(self.spans.start[batch.first[:, :1]])
        delayed = slots.rematched(batch.first[wanted.nonzero()[0], 0], ends[wanted])
        self.delayed_spent, self.delayed_hazard = np.zeros(ends.shape), np.zeros(ends.shape)
        lasting = log_likelihood(removal, delayed._replace(cause=np.full_like(delayed.cause, STAYED)))
        self.delayed_spent[wanted] = -lasting
        self.delayed_hazard[wanted] = np.exp(log_likelihood(removal, delayed) - lasting)

    def remove(self, turn: int) -> None:
        """Weigh the particles by the chance of this turn's removal, and let each choose its slot."""
        rows = self.batch.removed[:, turn]
        rows = rows[rows >= 0]
        live = slice(len(rows))
        age, spent = self._ages(rows, turn)
        hazard = self.removal.hazard(np.fmax(age, TINY), self.spans.cause[rows])
        hazard = np.where(np.isnan(age), self.delayed_hazard[live, turn, None, None, None], hazard)
        # A part is not taken off at the visit that fitted it, unless there is no other.
        hazard[age == 0] = 1e-20 * self.removal.steady.sum()
        pinned = self.batch.slot[live, turn, None, None, None]
        hazard = (hazard + TINY) * ((pinned < 0) | (pinned == np.arange(age.shape[-1])))
        reached, total = np.cumsum(hazard, axis=-1), spent.sum(axis=-1)
        parent = self._resample(self.spent[live] - total + np.log(reached[..., -1]))
        reached, fitted = (each.reshape(-1, age.shape[-1])[parent] for each in (reached, self.fitted[live]))
        slot = np.sum(reached < (1 - self._levels(len(rows)))[:, None] * reached[:, -1:], axis=1)
        chosen = np.arange(len(slot)), slot
        self.history.append((parent, fitted[chosen]))
        fitted[chosen] = np.repeat(rows + 1, len(slot) // len(rows))  # the next row is the successor's
        self.fitted[live] = fitted.reshape(age.shape)
        left = total.ravel()[parent] - spent.reshape(len(slot), -1)[parent, slot]
        self.spent[live] = left.reshape(total.shape)

    def close(self, opener: np.ndarray) -> None:
        """Weigh the particles by their parts' survival to the end, and write the assignments."""
        last, removed = self.batch.last, self.batch.removed
        parent = self._resample(self.spent - self._ages(last[:, 0], -1)[1].sum(axis=-1))
        parent = parent.reshape(self.spent.shape)
        # Resampling sorts the particles, so a part of them must be picked at random.
        particle = self.rng.permuted(parent, axis=-1)[..., : opener.shape[-1]]
        opener[last] = np.moveaxis(self.fitted.reshape(-1, last.shape[1])[particle], -1, 1)
        for turn, (parent, taken) in reversed(list(enumerate(self.history))):
            rows = removed[removed[:, turn] >= 0, turn]
            live = slice(len(rows))
            opener[rows] = taken[particle[live]]
            particle[live] = parent[particle[live]]

    def _ages(self, rows: np.ndarray, turn: int) -> tuple[Floats, Floats]:
        """The parts' ages, NaN if unknown, and their cumulative hazards at the ends of these rows."""
        live = slice(len(rows))
        age = np.maximum(self.spans.end[rows, None, None, None] - self.spans.start[self.fitted[live]], 0.0)
        delayed = self.delayed_spent[live, turn, None, None, None]
        return age, np.where(np.isnan(age), delayed, self.removal.cumulative(age))

    def _levels(self, pools: int) -> Floats:
        """Uniform numbers that are spread evenly over each filter's particles."""
        evenly = (np.arange(PARTICLES) + self.rng.random((pools, self.loglik.shape[1], 1))) / PARTICLES
        return self.rng.permuted(evenly, axis=-1).ravel()

    def _resample(self, log_weight: Floats) -> np.ndarray:
        """Each new particle's parent, as a flat index, by systematic resampling."""
        total = log_sum(log_weight)
        self.loglik[: len(total)] += total - np.log(PARTICLES)
        reached = np.cumsum(np.exp(log_weight - total[..., None]), axis=-1)
        children = np.floor(
            PARTICLES * reached / reached[..., -1:] + 0.999 * self.rng.random((*total.shape, 1))
        )
        return np.repeat(np.arange(reached.size), np.diff(children.astype(int), prepend=0).ravel())
