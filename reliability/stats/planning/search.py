"""The global minimum of a loss over age.

A loss can have several local minima and a kink, so a local optimiser will not do. The search scans ages
placed by the life's own quantiles, which makes it independent of the unit, and then refines each minimum.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliability.stats import Distribution
from reliability.stats.special import Floats

from .criteria import LossCriterion

# Even in log-odds, from 1e-26 to 1 - 1e-13, so both tails are resolved as finely as the middle.
_SCAN_PROBABILITIES = 1 / (1 + np.exp(-np.r_[np.arange(-60, -15, 1.5), np.arange(-15, 30, 0.25)]))
# Ages below the quantiles, for a life that has none near zero (a normal one, or one with a location).
_EARLY_FRACTIONS = np.geomspace(1e-12, 1, 60)
_MAX_MINIMA = 4
_ZOOM = np.linspace(0, 1, 17)
_ZOOM_ROUNDS = 6  # each narrows the bracket 16-fold


@dataclass(frozen=True)
class Scan:
    """A loss, and its values at rising ages that cover the whole life."""

    loss: Callable[[Floats], Floats]
    ages: Floats
    losses: Floats

    def minimum(self) -> tuple[float, float]:
        """The age with the least loss, and that loss."""
        padded = np.r_[np.inf, self.losses, np.inf]
        minima = np.flatnonzero((self.losses < padded[:-2]) & (self.losses <= padded[2:]))
        best = minima[np.argsort(self.losses[minima])[:_MAX_MINIMA]]
        rows = np.arange(len(best))
        ages = np.tile(self.ages, (len(best), 1))
        for _ in range(_ZOOM_ROUNDS):
            ages = _ages_around(ages, best)
            losses = self.loss(ages.ravel()).reshape(ages.shape)
            best = losses.argmin(axis=1)
        winner = losses[rows, best].argmin()
        return float(ages[winner, best[winner]]), float(losses[winner, best[winner]])

    def span_below(self, level: float, around: float) -> tuple[float, float | None]:
        """The unbroken range of ages round `around` whose loss is at most `level`; None if it has no end."""
        outside = self.ages[self.losses > level]
        before, after = outside[outside < around], outside[outside > around]
        lower = self._crossing(level, around, before[-1]) if before.size else float(self.ages[0])
        return lower, self._crossing(level, around, after[0]) if after.size else None

    def _crossing(self, level: float, inside: float, outside: float) -> float:
        for _ in range(_ZOOM_ROUNDS + 2):
            ages = np.geomspace(inside, outside, 33)
            first_out = 1 + np.argmax(np.r_[self.loss(ages[1:-1]) > level, True])
            inside, outside = ages[first_out - 1], ages[first_out]
        return float(inside)


def scan(life: Distribution, criterion: LossCriterion) -> Scan:
    """Evaluate the criterion's loss over the whole life."""

    def loss(ages: Floats) -> Floats:
        # Far out in either tail the loss overflows to infinity, which is the right answer there.
        with np.errstate(over="ignore", divide="ignore"):
            return criterion.loss(life, ages)

    ages = _scan_ages(life)
    return Scan(loss, ages, loss(ages))


def _scan_ages(life: Distribution) -> Floats:
    """Rising positive ages that resolve every mode and kink of the life."""
    quantiles = np.concatenate([population.quantile(_SCAN_PROBABILITIES) for population in life.components])
    quantiles = quantiles[np.isfinite(quantiles) & (quantiles > 0)]
    early = _EARLY_FRACTIONS * np.median(quantiles) if quantiles.size else quantiles
    ages = np.unique(np.r_[early, quantiles, life.params.get("location", 0)])
    ages = ages[ages > 0]
    # Two ages a rounding error apart would make a false minimum, with the true one outside its bracket.
    return ages[np.diff(ages, prepend=0) > 1e-12 * ages]


def _ages_around(ages: Floats, centre: np.ndarray) -> Floats:
    """A finer grid between the neighbours of each row's centre. It keeps the centre, which may be a kink."""
    columns = np.clip(centre[:, None] + [-1, 0, 1], 0, ages.shape[1] - 1)
    left, middle, right = np.take_along_axis(ages, columns, axis=1).T[:, :, None]
    return np.hstack([left + (middle - left) * _ZOOM[:-1], middle + (right - middle) * _ZOOM])
