"""What every life distribution can answer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, require_fraction, require_positive
from .special import Floats


def _evaluate(function: Callable[[Floats], Floats], values: ArrayLike) -> Floats:
    # Zero and infinity are proper answers at the ends of the age range.
    with np.errstate(all="ignore"):
        return np.asarray(function(np.asarray(values, dtype=float)))[()]


@dataclass(frozen=True)
class Distribution(ABC):
    """An immutable life law. Functions of age take a number or an array and answer in kind."""

    family: ClassVar[str]

    def __post_init__(self) -> None:
        for name, (field, given) in zip(self.parameter_names(), tuple(vars(self).items()), strict=True):
            try:
                value = float(given)
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"The {self.family} {name} must be a number, not {given!r}.") from None
            _check_parameter(self.family, name, value)
            object.__setattr__(self, field, value)

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        return cls.__match_args__

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(self.parameter_names(), vars(self).values(), strict=True))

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
        spent = self.cumulative_hazard(age)
        total = self.cumulative_hazard(np.add(age, t))
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(spent), np.equal(t, 0), np.exp(spent - total))[()]

    def mean_residual_life(self, age: ArrayLike) -> Floats:
        return _evaluate(self._mean_residual_life, age)

    def scaled(self, factor: float) -> Self:
        """The same life with every age multiplied by `factor`."""
        require_positive("unit factor", factor)
        return type(self)(**self.params | self._scaled_params(factor))

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def _log_density(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _cumulative_hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _age_at(self, cumulative_hazard: Floats) -> Floats: ...

    @abstractmethod
    def _restricted_mean(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _mean_residual_life(self, age: Floats) -> Floats: ...

    @abstractmethod
    def _scaled_params(self, factor: float) -> dict[str, float]: ...


def _check_parameter(family: str, name: str, value: float) -> None:
    if name == "weight":
        require_fraction(f"{family} weight", value)
    elif name == "mu":
        if not math.isfinite(value):
            raise InputError(f"The {family} mu must be a finite number, not {value}.")
    elif name == "location":
        if not 0 <= value < math.inf:
            raise InputError(f"The {family} location must be a finite number, 0 or more, not {value}.")
    else:
        require_positive(f"{family} {name}", value)
