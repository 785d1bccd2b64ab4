"""Wear studies: lives from wear measurements, for one part and for a friction pair.

`wear_regression` is the regression published in Mureșan and Popa, "The reliability of diesel motors studied
through AHP of fuzzy-Weibull type". `wear_life` extrapolates each specimen to the wear limit, and fits those
lives by rank regression with weighted ranks.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from reliability.stats import Distribution, Fit, InputError, Normal, regress
from reliability.stats.errors import require_choice, require_not_negative, require_positive
from reliability.stats.parameters import Positive
from reliability.stats.result import standard_errors
from reliability.stats.special import Floats

GlobalWeights = Mapping[str, Mapping[str, float]]

# A flatter power law comes from gauge error more often than from wear, and gives an absurdly long life.
_MIN_EXPONENT = 0.25

WEAR_FAMILIES = ("weibull", "normal", "gamma")
_REPLICATES = 200
_FAR_EXTRAPOLATION = 10
_PAIR_PROBABILITIES = np.linspace(0.01, 0.99, 50)
_SEARCH_PROBABILITIES = np.linspace(0.002, 0.998, 100)


@dataclass(frozen=True)
class Measurement:
    """The wear of one specimen, `item` in `group`, at an age. A specimen may be measured repeatedly."""

    group: str
    item: str
    age: float
    wear: float

    def __post_init__(self) -> None:
        require_positive(f"age of {label(self.group, self.item)}", self.age)
        require_not_negative(f"wear of {label(self.group, self.item)}", self.wear)


@dataclass(frozen=True)
class Specimen:
    """One measured part, and its extrapolated life.

    `age` and `wear` are the latest. `life` is None without wear, `exponent` without a power law.
    """

    group: str
    item: str
    weight: float
    age: float
    wear: float
    life: float | None
    exponent: float | None
    note: str


@dataclass(frozen=True)
class GroupWear:
    """The plain and the weighted mean wear of one group."""

    group: str
    mean: float
    weighted_mean: float


@dataclass(frozen=True)
class WearRegression:
    """The result of the published regression.

    β and λ = exp(intercept) change with the unit of wear. λ is None where it is too large for a number.
    """

    beta: float
    lambda_: float | None
    intercept: float
    groups: tuple[GroupWear, ...]
    notes: tuple[str, ...]


def label(group: str, item: str) -> str:
    return f"'{item}' in the group '{group}'"


def wear_regression(measurements: Iterable[Measurement], weights: GlobalWeights) -> WearRegression:
    """Regress each group's weighted mean wear on the log of its plain mean wear, as published."""
    by_group = defaultdict(list)
    for (group, item), readings in _by_specimen(measurements, weights).items():
        by_group[group].append((_latest(readings)[1], weights[group][item]))
    groups = []
    for group, rows in by_group.items():
        wear, weight = zip(*rows, strict=True)
        groups.append(GroupWear(group, fmean(wear), fmean(wear, weight)))
    worn = [row for row in groups if row.mean > 0]
    log_means = np.log([row.mean for row in worn])
    if not worn or np.ptp(log_means) < 1e-9:
        raise InputError(
            "The published regression needs two or more groups whose mean wear differs from "
            "zero and from each other."
        )
    beta, intercept = np.polyfit(log_means, [row.weighted_mean for row in worn], 1).tolist()
    notes = tuple(
        f"The group '{row.group}' shows no wear. Zero has no logarithm, so the group is left out."
        for row in groups
        if row.mean == 0
    )
    return WearRegression(
        beta, math.exp(intercept) if intercept < 700 else None, intercept, tuple(groups), notes
    )


def extrapolate(measurements: Iterable[Measurement], limit: float, weights: GlobalWeights) -> list[Specimen]:
    """Each specimen with the age at which it reaches the limit, and weights rescaled to sum to 1."""
    require_positive("wear limit", limit)
    specimens = _by_specimen(measurements, weights)
    total = math.fsum(weights[group][item] for group, item in specimens)
    rows = []
    for (group, item), readings in specimens.items():
        age, wear = _latest(readings)
        rows.append(Specimen(group, item, weights[group][item] / total, age, wear, *_life(readings, limit)))
    return rows


def _by_specimen(
    measurements: Iterable[Measurement], weights: GlobalWeights
) -> dict[tuple[str, str], list[Measurement]]:
    specimens = defaultdict(list)
    for reading in sorted(measurements, key=lambda m: (m.group, m.item, m.age, m.wear)):
        specimens[reading.group, reading.item].append(reading)
    if not specimens:
        raise InputError("There are no wear measurements.")
    for group, item in specimens:
        if item not in weights.get(group, {}):
            raise InputError(f"There is no weight for {label(group, item)}.")
        require_positive(f"weight of {label(group, item)}", weights[group][item])
    return specimens


def _latest(readings: Sequence[Measurement]) -> tuple[float, float]:
    age = readings[-1].age
    return age, fmean(reading.wear for reading in readings if reading.age == age)


def _life(readings: Sequence[Measurement], limit: float) -> tuple[float | None, float | None, str]:
    """The life, the exponent of the power law if one was used, and a note on any special treatment."""
    worn = [reading for reading in readings if reading.wear > 0]
    if not worn:
        return (
            None,
            None,
            "It shows no wear, so it counts as outliving all the others, with no life of its own.",
        )
    notes = ["Its readings of zero wear are left out."] if len(worn) < len(readings) else []
    age, wear = _latest(worn)
    if worn[0].age < age:
        log_age, log_wear = np.log([(reading.age, reading.wear) for reading in worn]).T
        centred = log_age - log_age.mean()
        exponent = float(centred @ log_wear / (centred @ centred))
        if exponent >= _MIN_EXPONENT:
            life = np.exp(log_age.mean() + (math.log(limit) - log_wear.mean()) / exponent)
            return float(life), exponent, " ".join(notes)
        notes.append(
            "Its wear hardly grew between readings, so the latest one is extrapolated in proportion."
        )
    return age * limit / wear, None, " ".join(notes)


@dataclass(frozen=True)
class WearLife:
    """A life fitted to wear. `specimens` are in order of life, and `probabilities` are their median ranks."""

    fit: Fit
    specimens: tuple[Specimen, ...]
    probabilities: tuple[float, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class PairLife:
    """The life of a friction pair.

    `reliability` and `hazard` at `ages` are exact. `fit` is within `largest_gap` of that reliability.
    """

    fit: Fit
    largest_gap: float
    ages: tuple[float, ...]
    reliability: tuple[float, ...]
    hazard: tuple[float, ...]


def wear_life(
    measurements: Iterable[Measurement], limit: float, weights: GlobalWeights, family: str = "weibull"
) -> WearLife:
    """Extrapolate each specimen to the wear limit, and fit a life to those ages by weighted ranks."""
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
    """Median ranks for weighted specimens in order of life. Equal weights give the ordinary ranks."""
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
    """Attach the covariance of the replicates. Positive parameters are taken in logs, as `Fit.draw` does."""
    values = np.array([list(replicate.params.values()) for replicate in replicates if replicate.ok])
    logged = np.array([isinstance(parameter, Positive) for parameter in fit.distribution.parameters])
    values[:, logged] = np.log(values[:, logged])
    slopes = np.where(logged, list(fit.params.values()), 1)
    covariance = tuple(map(tuple, (np.cov(values.T) * np.outer(slopes, slopes)).tolist()))
    return replace(fit, covariance=covariance, se=standard_errors(fit.params, covariance))
