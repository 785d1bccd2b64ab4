"""The base class of the life distributions. The families are in `families/`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from .data import Sample
from .errors import InputError, NoFit, require_positive
from .likelihood import Estimate, NumericalLikelihood, maximise_numerically
from .paper import WEIBULL_PAPER, Paper
from .parameters import Parameter, correlated_noise
from .special import Floats

MAX_HAZARD_RISE = 700  # beyond this the chance of surviving underflows


def _evaluate(function: Callable[[Floats], Floats], values: ArrayLike) -> Floats:
    # Zero and infinity are proper answers at the ends of the age range.
    with np.errstate(all="ignore"):
        return np.asarray(function(np.asarray(values, dtype=float)))[()]


@dataclass(frozen=True)
class Distribution(ABC):
    """An immutable life distribution. Its functions of age take a number or an array, and return the same.

    A family is a frozen dataclass with a field for each parameter. Its private functions get arrays, run with
    floating-point warnings off, and must also answer for ages of 0 or less.
    """

    family: ClassVar[str]  # the name in files, commands and the API, of at most 20 characters
    label: ClassVar[str]  # the name on pages
    parameters: ClassVar[tuple[Parameter, ...]]  # one for each field, in the same order
    paper: ClassVar[Paper] = WEIBULL_PAPER  # the axes of its probability plot
    positive_ages: ClassVar[bool] = (
        True  # False if it reaches below age 0; bounds on ages are then not in logs
    )

    # How `fit_all` treats the family.
    preference: ClassVar[int] = 100  # in a near-tie the lowest wins
    min_failures: ClassVar[int] = 3  # with fewer it is set aside
    required_lead: ClassVar[int] = 0  # in near-ties over the best family that needs no lead

    def __post_init__(self) -> None:
        for parameter, (field, given) in zip(self.parameters, tuple(vars(self).items()), strict=True):
            try:
                value = float(given)
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    f"The {self.family} {parameter.name} must be a number, not {given!r}."
                ) from None
            parameter.check(self.family, value)
            object.__setattr__(self, field, value)

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in cls.parameters)

    @classmethod
    def parameter(cls, name: str) -> Parameter:
        return cls.parameters[cls.parameter_names().index(name)]

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(self.parameter_names(), vars(self).values(), strict=True))

    @property
    def components(self) -> tuple["Distribution", ...]:
        """The populations of a mixture. Any other life is its own single population."""
        return (self,)

    def density(self, t: ArrayLike) -> Floats:
        return _evaluate(lambda age: np.exp(self.log_density(age)), t)

    def log_density(self, t: ArrayLike) -> Floats:
        return _evaluate(lambda age: np.where(age == np.inf, -np.inf, self._log_density(age)), t)

    def cdf(self, t: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(t))

    def reliability(self, t: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(t))

    def hazard(self, t: ArrayLike) -> Floats:
        return _evaluate(self._hazard, t)

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return _evaluate(self._cumulative_hazard, t)

    def quantile(self, p: ArrayLike) -> Floats:
        """The age by which the share `p` has failed: B10 is `quantile(0.1)`."""
        share = np.asarray(p, dtype=float)
        if not ((share >= 0) & (share <= 1)).all():
            raise InputError("A probability must lie between 0 and 1.")
        return _evaluate(lambda failed: self._age_at(-np.log1p(-failed)), share)

    def age_at_cumulative_hazard(self, value: ArrayLike) -> Floats:
        """The inverse of `cumulative_hazard`. It reaches further into the tail than `quantile`."""
        return _evaluate(self._age_at, value)

    def restricted_mean(self, t: ArrayLike) -> Floats:
        """The integral of the reliability from 0 to `t`."""
        return _evaluate(lambda age: self._restricted_mean(np.clip(age, 0, 1e300)), t)

    def conditional_reliability(self, t: ArrayLike, age: ArrayLike) -> Floats:
        """The chance that a part which has reached `age` survives a further `t`."""
        cum_hazard = self.cumulative_hazard(age)
        total = self.cumulative_hazard(np.add(age, t))
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(cum_hazard), np.equal(t, 0), np.exp(cum_hazard - total))[()]

    def mean_residual_life(self, age: ArrayLike) -> Floats:
        """The mean further life of a part that has reached `age`."""
        return _evaluate(self._mean_residual_life, age)

    def scaled(self, factor: float) -> Self:
        """The same life with every age multiplied by `factor`."""
        require_positive("unit factor", factor)
        values = zip(self.parameters, self.params.values(), strict=True)
        return type(self)(*(parameter.scaled(value, factor) for parameter, value in values))

    @np.errstate(all="ignore")
    def log_likelihood(self, sample: Sample) -> float:
        """The log-likelihood of the sample, with its censoring and late entry."""
        total = sample.log_widths + self.log_density(sample.exact.age) @ sample.exact.weight
        for part, sign in ((sample.running, -1), (sample.entered, 1)):
            if part.age.size:
                total += sign * (self.cumulative_hazard(part.age) @ part.weight)
        lower, upper, weight = sample.intervals
        if weight.size:
            before = np.where(lower > 0, self.cumulative_hazard(lower), 0)
            total += (np.log(-np.expm1(before - self.cumulative_hazard(upper))) - before) @ weight
        return float(total)

    # Every family defines these five.

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def _log_density(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _cumulative_hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _age_at(self, cumulative_hazard: Floats) -> Floats: ...

    @classmethod
    @abstractmethod
    def estimate(cls, sample: Sample) -> Estimate:
        """Fit the family by maximum likelihood, or raise NoFit. `estimate_near` does so for any family."""

    # A family may replace the rest with exact or faster forms.

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self._log_density(t) + self._cumulative_hazard(t))

    def _restricted_mean(self, t: Floats) -> Floats:
        return self.reliability(0) * self._expected_survival(np.zeros_like(t), t)

    def _mean_residual_life(self, age: Floats) -> Floats:
        return self._expected_survival(age, np.full_like(age, np.inf))

    def _expected_survival(self, age: Floats, limit: Floats) -> Floats:
        """The mean time that a part of `age` runs on before it fails or reaches `limit`, by quadrature."""

        def weighted_gain(rise: Floats, start: Floats, age: Floats, limit: Floats) -> Floats:
            # The rise in cumulative hazard up to the failure is a standard exponential variable.
            return (np.minimum(self._age_at(start + rise), limit) - age) * np.exp(-rise)

        start = self._cumulative_hazard(age)
        span = np.minimum(self._cumulative_hazard(limit) - start, MAX_HAZARD_RISE)
        failing = integrate.tanhsinh(weighted_gain, 0, span, args=(start, age, limit), minlevel=4).integral
        return failing + np.where(span < MAX_HAZARD_RISE, (limit - age) * np.exp(-span), 0)

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        """Fit the family by rank regression, and return the life with its R². May raise NoFit."""
        raise NoFit("unsupported_method", f"The {cls.family} has no rank regression. Use maximum likelihood.")

    def draw_parameters(self, covariance: Floats, noise: Floats) -> list[Floats]:
        """Turn standard normal `noise`, a row for each parameter, into parameters with that covariance."""
        rows = zip(self.parameters, self.params.values(), correlated_noise(covariance, noise), strict=True)
        return [parameter.drawn(value, shift) for parameter, value, shift in rows]

    def estimate_near(self, sample: Sample) -> Estimate:
        """Fit the family by maximum likelihood with numerical derivatives, starting from this life."""
        first = self._search(sample, math.inf)
        # Differences are accurate only in units that suit the likelihood, which the first search reveals.
        suited = np.sqrt(first.covariance.diagonal() * sample.failures)
        return type(self)(*first.values)._search(sample, suited)

    def _search(self, sample: Sample, max_units: Floats | float) -> Estimate:
        """Maximise the likelihood from this life, in steps of each parameter's size or `max_units`."""
        rows = zip(self.parameters, self.params.values(), strict=True)
        sizes = [min(parameter.distance_to_limit(value), abs(value) + 1) or 1 for parameter, value in rows]
        units = np.minimum(sizes, max_units)

        def values_at(theta: Floats) -> Floats:
            rows = zip(self.parameters, self.params.values(), theta * units, strict=True)
            return np.array([parameter.moved(value, shift) for parameter, value, shift in rows])

        def log_likelihood(theta: Floats) -> float:
            try:
                return type(self)(*values_at(theta)).log_likelihood(sample)
            except InputError:  # a trial step left the range of floating point
                return -math.inf

        return maximise_numerically(NumericalLikelihood(sample, log_likelihood), values_at, units.size)
