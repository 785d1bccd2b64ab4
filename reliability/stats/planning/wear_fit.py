"""Life distributions from wear: for one part by weighted ranks, and for a friction pair."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliability.stats import Distribution, Fit, InputError, Normal, regress
from reliability.stats.errors import require_choice
from reliability.stats.result import standard_errors
from reliability.stats.special import Floats

from .wear import GlobalWeights, Measurement, Specimen, extrapolate, label

WEAR_FAMILIES = ("weibull", "normal", "gamma")
_REPLICATES = 200
_FAR_EXTRAPOLATION = 10
_PAIR_PROBABILITIES = np.linspace(0.01, 0.99, 50)
_SEARCH_PROBABILITIES = np.linspace(0.002, 0.998, 100)


@dataclass(frozen=True)
class WearLife:
    """`specimens` rise in life, and `probabilities` are their median ranks."""

    fit: Fit
    specimens: tuple[Specimen, ...]
    probabilities: tuple[float, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class PairLife:
    """`reliability` and `hazard` at `ages` are exact. `fit` is within `largest_gap` of that reliability."""

    fit: Fit
    largest_gap: float
    ages: tuple[float, ...]
    reliability: tuple[float, ...]
    hazard: tuple[float, ...]


def wear_life(
    measurements: Iterable[Measurement], limit: float, weights: GlobalWeights, family: str = "weibull"
) -> WearLife:
    require_choice("family for a wear life", family, WEAR_FAMILIES)
    specimens = sorted(extrapolate(measurements, limit, weights), key=_rank_order)
    lives = np.array([specimen.life for specimen in specimens if specimen.life is not None])
    if not lives.size or np.ptp(lives) <= 1e-9 * lives[0]:
        raise InputError(
            "A wear life needs two or more specimens with wear above zero and different extrapolated lives. "
            f"{lives.size} of the {len(specimens)} show wear; measure more, or again later."
        )
    shares = np.array([specimen.weight for specimen in specimens])
    probabilities = _median_ranks(shares)
    fit = regress(family, lives, probabilities[: lives.size], "rry")
    fit = _with_uncertainty(fit, _bootstrap(fit.distribution, shares, lives.size))
    message = f"Estimated from the wear of {len(specimens)} specimens, extrapolated to a limit of {limit:g}."
    fit = replace(fit, message=message, lives=len(specimens))
    return WearLife(fit, tuple(specimens), tuple(probabilities.tolist()), _notes(specimens))


def pair_life(first: Fit, second: Fit) -> PairLife:
    """The life of two independent parts that must both survive, in the family of the first."""
    require_choice("family for a wear life", first.family, WEAR_FAMILIES)
    parts = first.distribution, second.distribution
    fit, ages = _fit_pair(*parts)
    reliability = parts[0].reliability(ages) * parts[1].reliability(ages)
    hazard = parts[0].hazard(ages) + parts[1].hazard(ages)
    gap = float(np.abs(fit.distribution.reliability(ages) - reliability).max())
    if first.covariance or second.covariance:
        rng = np.random.default_rng(0)
        drawn = zip(first.draw(_REPLICATES, rng), second.draw(_REPLICATES, rng), strict=True)
        fit = _with_uncertainty(fit, [_fit_pair(*pair)[0] for pair in drawn])
    fit = replace(
        fit,
        message=f"Approximates the pair's life to within {gap:.2g} in reliability, from 1% to 99% failed.",
        lives=min(first.lives, second.lives),
        failures=min(first.failures, second.failures),
        # These would describe the fit to a smooth curve, and be mistaken for a fit to the measurements.
        r_squared=None,
        ks_distance=None,
    )
    return PairLife(fit, gap, tuple(ages.tolist()), tuple(reliability.tolist()), tuple(hazard.tolist()))


def _rank_order(specimen: Specimen) -> tuple[float, float]:
    # Lives that differ only by rounding are tied, so that the unit of wear cannot change their order.
    return np.inf if specimen.life is None else float(f"{specimen.life:.10g}"), specimen.weight


def _median_ranks(weights: Floats) -> Floats:
    ranks = weights.size * (weights.cumsum() - weights / 2) + 0.5
    return (ranks - 0.3) / (weights.size + 0.4)


def _notes(specimens: Sequence[Specimen]) -> tuple[str, ...]:
    notes = [f"{label(s.group, s.item)}: {s.note}" for s in specimens if s.note]
    far = sum(s.life is not None and s.life > _FAR_EXTRAPOLATION * s.age for s in specimens)
    if far:
        notes.append(
            f"{far} of the {len(specimens)} lives lie more than {_FAR_EXTRAPOLATION} times beyond the age "
            "measured. They hold only if wear goes on as it began."
        )
    return tuple(notes)


def _bootstrap(life: Distribution, weights: Floats, worn: int) -> list[Fit]:
    """Repeat the study on lives drawn from its own result, with the weights dealt out at random."""
    if isinstance(life, Normal):
        # The scatter of the estimates does not depend on mu, and this keeps every drawn life positive.
        life = Normal(10 * life.sigma, life.sigma)
    rng = np.random.default_rng(0)
    samples = np.sort(life.quantile(rng.random((_REPLICATES, weights.size))))
    return [
        regress(life.family, lives[:worn], _median_ranks(rng.permutation(weights))[:worn], "rry")
        for lives in samples
    ]


def _fit_pair(first: Distribution, second: Distribution) -> tuple[Fit, Floats]:
    """Regress on ages at which about 1%, 3%, … 99% of the pairs have failed."""

    def failed(ages: Floats) -> Floats:
        return 1 - first.reliability(ages) * second.reliability(ages)

    known = np.union1d(first.quantile(_SEARCH_PROBABILITIES), second.quantile(_SEARCH_PROBABILITIES))
    ages = np.interp(_PAIR_PROBABILITIES, failed(known), known)
    ages = ages[(ages > 0) & (failed(ages) > 0) & (failed(ages) < 1)]
    if ages.size < 2:  # only a wild draw of a normal life, lying almost wholly below age zero
        return Fit(first.family, "rry", "out_of_range", "The pair's life lies below age zero."), ages
    return regress(first.family, ages, failed(ages), "rry"), ages


def _with_uncertainty(fit: Fit, replicates: Sequence[Fit]) -> Fit:
    """Attach the replicates' covariance, taken on the log scale on which `Fit.draw` reads it (mu apart)."""
    values = np.array([list(replicate.params.values()) for replicate in replicates if replicate.ok])
    logged = np.array([name != "mu" for name in fit.params])
    values[:, logged] = np.log(values[:, logged])
    slopes = np.where(logged, list(fit.params.values()), 1)
    covariance = tuple(map(tuple, (np.cov(values.T) * np.outer(slopes, slopes)).tolist()))
    return replace(fit, covariance=covariance, se=standard_errors(fit.params, covariance))
