"""Compare failure rates at equal ages: a proportional hazards model on groups of lives.

The baseline is a Weibull hazard with a free level in each band of ages, so a comparison does not depend on
the lives being Weibull. Those levels are profiled out, and lives that share all their groups are summed into
one cell, so a fit costs little however many lives there are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from ..covariates import Mask
from ..data import LifeData, Sample, prepare
from ..errors import no_maximum
from ..likelihood import Point, newton
from ..special import Floats

Codes = NDArray[np.intp]

MAX_EVEN_BANDS, MIN_BAND_FAILURES = 8, 15
# A wide normal prior on each log rate keeps groups without failures, and groups that coincide, finite.
WIDE_PRIOR = 3.0


class Term(NamedTuple):
    """A split of the lives. Each code from 1 up gets a failure rate of its own."""

    codes: Codes | Mask
    prior: float = WIDE_PRIOR


class AgeBands:
    """Each life's exposure in each band of ages. Only the `counted` lives are fitted."""

    def __init__(self, data: LifeData, counted: Mask, shape: float) -> None:
        self.data, self.counted, self.shape = data, counted, shape
        self.failed = data.failed & counted
        ages = np.sort(data.time[self.failed])
        step = ages.size // min(max(ages.size // MIN_BAND_FAILURES, 1), MAX_EVEN_BANDS)
        # Narrow bands among the first failures keep early failures from passing for a bad recent batch.
        early = 3 ** np.arange(1, 12)
        ranks = np.append(early[2 * early < step], np.arange(step, ages.size - step + 1, step))
        inner = np.unique(ages[ranks - 1])
        self.edges = np.concatenate([[0], inner[inner < ages[-1]], [np.inf]])
        self.failures = np.diff(np.searchsorted(ages, self.edges, side="right"))
        self.exposure = self.between(data.entry, data.time)
        self.sample = prepare(LifeData(ages[:1], [1], count=[ages.size]))  # `newton` reads only its size

    def between(self, start: Floats, end: Floats) -> Floats:
        """The exposure from one age to another, with a row for each band."""
        oldest = self.data.time.max()
        start, end, edges = ((ages / oldest) ** self.shape for ages in (start, end, self.edges[:, None]))
        exposure = np.minimum(end, edges[1:])
        exposure -= np.maximum(start, edges[:-1])
        return np.maximum(exposure, 0, out=exposure)


class Cells:
    """The lives, summed over those that agree in all of these splits."""

    def __init__(self, bands: AgeBands, splits: Sequence[Codes | Mask]) -> None:
        self.bands, self.splits = bands, splits
        self.of_life = np.zeros(len(bands.data), dtype=np.intp)
        for codes in splits:
            combined = self.of_life * (int(codes.max()) + 2) + codes + 1
            self.of_life = (np.cumsum(np.bincount(combined) > 0) - 1)[combined]
        self.example = np.empty(self.of_life.max() + 1, dtype=np.intp)  # one life of each cell
        self.example[self.of_life] = np.arange(self.of_life.size)
        self.failures = np.bincount(self.of_life, bands.failed)
        counted = np.where(bands.counted, self.of_life, self.example.size)
        self.exposure = np.array(
            [np.bincount(counted, row, self.example.size + 1)[:-1] for row in bands.exposure]
        )

    def split_by(self, codes: Codes | Mask) -> "Cells":
        """Cells that also agree in these codes."""
        if np.array_equal(codes[self.example][self.of_life], codes):
            return self
        return Cells(self.bands, [self.of_life, codes])

    def fit(self, terms: Sequence[Term], start: Floats | None = None) -> "Hazards":
        """Fit a rate for each term's codes. Every term must be constant within each cell."""
        columns = [np.ones((self.example.size, 1), dtype=bool)]  # held at 0 by its prior
        for term in terms:
            codes = term.codes[self.example]
            columns.append(codes[:, None] == np.arange(1, int(codes.max()) + 1))
        priors = np.repeat([1, *(term.prior for term in terms)], [each.shape[1] for each in columns])
        likelihood = _Likelihood(self.bands.sample, self, np.hstack(columns).astype(float), priors**-2.0)
        theta = np.zeros(priors.size)
        if start is not None:
            theta[: start.size] = start
        with np.errstate(all="ignore"):
            peak = newton(likelihood, theta)
        if peak is None:
            raise no_maximum()
        return Hazards(self, tuple(terms), likelihood.design, peak)


class _Likelihood(NamedTuple):
    sample: Sample
    cells: Cells
    design: Floats
    precision: Floats

    def at(self, theta: Floats) -> Point:
        design, failures = self.design, self.cells.bands.failures
        log_risk = design @ theta
        shares = self.cells.exposure * np.exp(log_risk)
        totals = shares.sum(axis=1)
        shares /= totals[:, None]
        expected, means, pull = failures @ shares, shares @ design, self.precision * theta
        loglik = self.cells.failures @ log_risk - failures @ np.log(totals) - pull @ theta / 2
        hessian = (means.T * failures) @ means - (design.T * expected) @ design - np.diag(self.precision)
        return Point(theta, float(loglik), (self.cells.failures - expected) @ design - pull, hessian)

    def allows(self, theta: Floats) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Hazards:
    """A fitted model."""

    cells: Cells
    terms: tuple[Term, ...]
    design: Floats
    peak: Point

    def with_group(self, group: Mask) -> "Hazards":
        """The model with a rate for these lives too, as its last coefficient."""
        return self.cells.split_by(group).fit([*self.terms, Term(group)], self.peak.theta)

    @cached_property
    def covariance(self) -> Floats:
        return np.linalg.inv(-self.peak.hessian).astype(float)

    @cached_property
    def _cell_risk(self) -> Floats:
        return np.exp(self.design @ self.peak.theta)

    @cached_property
    def risk(self) -> Floats:
        """Each life's failure rate, relative to the baseline."""
        return self._cell_risk[self.cells.of_life]

    @cached_property
    def baseline(self) -> Floats:
        return self.cells.bands.failures / (self.cells.exposure @ self._cell_risk)

    @cached_property
    def expected(self) -> Floats:
        """Each life's expected failures (its cumulative hazard), whether it was counted or not."""
        return self.baseline @ self.cells.bands.exposure * self.risk

    @cached_property
    def _band_means(self) -> Floats:
        """The mean of each column of the design among each band's expected failures."""
        expected = self.cells.exposure * self._cell_risk
        return expected @ self.design / expected.sum(axis=1)[:, None]

    def leverage(self) -> Floats:
        """How far the last coefficient moves as each life's log failure rate does."""
        bands, direction = self.cells.bands, self.covariance[-1]
        own = (self.design @ direction)[self.cells.of_life] * self.expected
        shared = (self.baseline * (self._band_means @ direction)) @ bands.exposure * self.risk
        return (own - shared) * bands.counted

    def screen(self, codes: Codes, *, cumulative: bool = False) -> Floats:
        """For each code from 0 up, roughly the z of a rate of its own: above 0 if its lives fail more.

        With `cumulative`, each group also holds those of the lower codes.
        """
        bands, size = self.cells.bands, int(codes.max()) + 1
        places = np.where(bands.counted & (codes >= 0), codes, size)
        seen = np.bincount(places, bands.failed, size + 1)
        by_band = np.array([np.bincount(places, row * self.risk, size + 1) for row in bands.exposure]).T
        by_band = by_band * self.baseline
        by_cell = sparse.coo_array(
            (self.expected, (places, self.cells.of_life)), (size + 1, len(self.design))
        )
        sums = (seen, by_band, by_cell.tocsr() @ self.design)
        seen, by_band, by_column = (
            np.cumsum(each[:-1], axis=0) if cumulative else each[:-1] for each in sums
        )
        expected = by_band.sum(axis=1)
        by_column = by_column - by_band @ self._band_means
        # The variance of the score: what the baseline and the other terms leave unexplained.
        variance = (
            expected
            - by_band**2 @ (1 / bands.failures)
            - (by_column @ self.covariance * by_column).sum(axis=1)
        )
        deviance = 2 * special.kl_div(seen, np.maximum(expected, 1e-300))
        stretch = expected / np.maximum(variance + WIDE_PRIOR**-2 / 100, 1e-9)
        return np.sign(seen - expected) * np.sqrt(np.maximum(deviance * np.maximum(stretch, 1), 0))
