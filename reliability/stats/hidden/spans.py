"""The likelihood of lives that were watched over a span of their vehicle's usage, of known age or not.

A part of unknown age follows a stretch in which nobody kept records: the vehicle's early years, or a gap.
It is either the part that was there when the stretch began, or one that was fitted during it, at a rate that
the renewal equation gives. The likelihood is summed over those cases.
"""

from typing import NamedTuple

import numpy as np

from ..special import Floats
from .removal import STAYED, Removal

CELLS = 24  # of the age of a part that was fitted unseen
RENEWAL_CELLS = 240
OUTLIVED = 9.0  # a cumulative hazard that hardly any part survives
SETTLED = 3  # after so many of the longest lives, renewals come at a steady rate
TINY = 1e-300


class Spans(NamedTuple):
    """A row for each life. `start`, `entry` and `end` are its vehicle's usage."""

    start: Floats  # when the part was fitted; NaN if that is unknown
    entry: Floats  # when watching began
    end: Floats
    cause: np.ndarray
    # These two matter only where the start is unknown.
    unseen: Floats  # the usage without records just before the entry; infinite if even that is unknown
    before: Floats  # the age of the part that was there when that stretch began

    def take(self, rows: np.ndarray) -> "Spans":
        return Spans(*(column[rows] for column in self))


def renewals(first: Floats, later: Floats) -> Floats:
    """The expected renewals in each of some even cells, along the last axis.

    `first` is the cumulative hazard of the part that is there at the start, at the cells' edges. `later` is
    that of a new part at 0.5, 1.5 and so on cells of age, since a renewal counts in the middle of its cell.
    """
    cells = later.shape[-1]
    # The renewal equation is a division of power series. Damping keeps the transform from wrapping round.
    damping = 1e-4 ** (np.arange(cells) / cells)
    ended = -np.diff(np.exp(first[..., :1] - first))
    renewed = -np.diff(np.exp(-later), prepend=1.0)
    ended, renewed = (np.fft.rfft(each * damping, 2 * cells) for each in (ended, renewed))
    return np.maximum(np.fft.irfft(ended / (1 - renewed))[..., :cells] / damping, 0.0)


def log_likelihood(removal: Removal, spans: Spans, longest: float | None = None) -> Floats:
    """Each life's log-likelihood. A life of no length says nothing.

    `longest` is the greatest age that is reckoned with. Fix it to take derivatives.
    """
    terms = np.zeros(len(spans.start))
    watched, unknown = spans.end > spans.entry, np.isnan(spans.start)
    known = spans.take(watched & ~unknown)
    age, removed = known.end - known.start, known.cause != STAYED
    own = removal.cumulative(known.entry - known.start) - removal.cumulative(age)
    own[removed] += np.log(removal.hazard(age[removed], known.cause[removed]))
    terms[watched & ~unknown] = own
    if (watched & unknown).any():
        weights = _AgeWeights.of(removal, spans.take(watched & unknown), longest)
        terms[watched & unknown] = log_sum(weights.log_weight)
    return terms


def draw_ages(removal: Removal, spans: Spans, levels: Floats) -> Floats:
    """The quantiles `levels` [draw, life] of each life's age at its entry, given how it went on."""
    log_weight, width, oldest = _AgeWeights.of(removal, spans)
    weight = np.exp(log_weight - log_sum(log_weight)[:, None]) + TINY
    reached = np.cumsum(weight, axis=1)
    cell, life = np.sum(reached[:, :-1] < levels[..., None], axis=-1), np.arange(len(width))
    short = np.clip((reached[life, cell] - levels) / weight[life, cell], 0, 1)
    return np.where(cell == CELLS, oldest, (cell + 1 - short) * width)


def log_sum(logs: Floats) -> Floats:
    """The log of the sum along the last axis, for terms that are given as logs."""
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))


class _AgeWeights(NamedTuple):
    """The joint log chance of what was seen and of the age at entry: in each cell, and then `oldest`."""

    log_weight: Floats
    width: Floats  # of a cell
    oldest: Floats  # the age of the part that was there before, if it still is

    @classmethod
    def of(cls, removal: Removal, spans: Spans, longest: float | None = None) -> "_AgeWeights":
        longest = longest or removal.age_at(OUTLIVED)
        unseen = np.where(np.isinf(spans.unseen), 2 * SETTLED * longest, spans.unseen)
        # No part outlasts a longer stretch, so the age before it hardly matters.
        before = np.where(unseen > longest, 0.0, spans.before)
        oldest, width = spans.before + unseen, np.minimum(unseen, longest) / CELLS
        edges = width[:, None] * np.arange(CELLS + 1)
        fitted = np.log(_fitted(removal, edges, oldest - before, before, longest) + TINY)

        def lasting(further: Floats) -> Floats:
            kept = removal.cumulative(before) - removal.cumulative(oldest + further)
            return np.column_stack([fitted + _mean_survival(removal, edges + further[:, None]), kept])

        watched = spans.end - spans.entry
        log_weight = lasting(watched) - log_sum(lasting(0 * watched))[:, None]
        removed = (spans.cause != STAYED) & (watched > 0)
        cause, watched = spans.cause[removed], watched[removed]
        log_weight[removed, :-1] += np.log(removal.mean_hazard(edges[removed] + watched[:, None], cause))
        log_weight[removed, -1] += np.log(removal.hazard(oldest[removed] + watched, cause))
        return cls(log_weight, width, oldest)


def _mean_survival(removal: Removal, edges: Floats) -> Floats:
    """The log of the mean survival between the edges, with a constant hazard in each cell."""
    hazard = removal.cumulative(edges)
    rise = np.diff(hazard) + TINY
    return np.log(-np.expm1(-rise) / rise) - hazard[:, :-1]


def _fitted(removal: Removal, edges: Floats, unseen: Floats, before: Floats, longest: float) -> Floats:
    """The expected number of parts that were fitted between the `edges` of usage before the entry."""
    grid = np.linspace(0, min(unseen.max(), SETTLED * longest), RENEWAL_CELLS + 1)
    in_cell = renewals(removal.cumulative(grid), removal.cumulative(grid[1:] - grid[1] / 2))
    steady_rate = in_cell[RENEWAL_CELLS // 3 :].mean() / grid[1]
    since_new = unseen[:, None] - edges
    so_far = np.interp(since_new, grid, np.append(0, np.cumsum(in_cell)))
    fitted = -np.diff(so_far + steady_rate * np.maximum(since_new - grid[-1], 0))
    if (used := before > 0).any():
        ages = edges[used]
        middles = ages[:, 1:] - ages[:, 1:2] / 2
        fitted[used] = renewals(removal.cumulative(before[used, None] + ages), removal.cumulative(middles))[
            :, ::-1
        ]
    return np.maximum(fitted, 0.0)
