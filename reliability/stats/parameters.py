"""The parameters of a distribution: their range, their unit, and the scale of their uncertainty."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from .errors import InputError, require_fraction, require_not_negative, require_positive
from .special import Floats, bounded_exp


@dataclass(frozen=True)
class Parameter:
    """A parameter that may be any finite number. The subclasses have narrower ranges.

    `unit` says how it changes with the unit of age. `role` marks the parameter that places the lives on the
    age axis ("position") and the one that sets their scatter ("spread").
    """

    name: str
    help_text: str
    unit: Literal["age", "log_age"] | None = None
    role: Literal["position", "spread"] | None = None

    def check(self, family: str, value: float) -> None:
        """Raise InputError for a value out of range."""
        if not math.isfinite(value):
            raise InputError(f"The {family} {self.name} must be a finite number, not {value}.")

    def distance_to_limit(self, value: float) -> float:
        """How far `value` lies from the nearest end of the range."""
        return math.inf

    def moved(self, value: float, shift: Floats) -> Floats:
        """`value + shift` to first order, on a scale that keeps it in range. Fisher bounds use this."""
        return value + shift

    def drawn(self, value: float, shift: Floats) -> Floats:
        """Like `moved`, but never rounded onto an end of the range, so that a draw is always valid."""
        return self.moved(value, shift)

    def scaled(self, value: float, factor: float) -> float:
        """The value after every age is multiplied by `factor`."""
        if self.unit == "log_age":
            return value + np.log(factor)
        return value * factor if self.unit == "age" else value


class Positive(Parameter):
    """A parameter above 0. It moves on the log scale."""

    def check(self, family: str, value: float) -> None:
        require_positive(f"{family} {self.name}", value)

    def distance_to_limit(self, value: float) -> float:
        return value

    @np.errstate(over="ignore")
    def moved(self, value: float, shift: Floats) -> Floats:
        return value * np.exp(shift / value)

    def drawn(self, value: float, shift: Floats) -> Floats:
        return bounded_exp(np.log(value) + shift / value)


class NonNegative(Parameter):
    """A parameter of 0 or more. It moves on its own scale, and stops at 0."""

    def check(self, family: str, value: float) -> None:
        require_not_negative(f"{family} {self.name}", value)

    def distance_to_limit(self, value: float) -> float:
        return value

    def moved(self, value: float, shift: Floats) -> Floats:
        return np.maximum(value + shift, 0)


class Fraction(Parameter):
    """A parameter strictly between 0 and 1. It moves on the log-odds scale."""

    def check(self, family: str, value: float) -> None:
        require_fraction(f"{family} {self.name}", value)

    def distance_to_limit(self, value: float) -> float:
        return min(value, 1 - value)

    def moved(self, value: float, shift: Floats) -> Floats:
        return special.expit(special.logit(value) + shift / (value * (1 - value)))

    def drawn(self, value: float, shift: Floats) -> Floats:
        return np.clip(self.moved(value, shift), special.expit(-30), special.expit(30))


SHAPE = Positive(
    "shape", "Below 1: early failures. Near 1: random failures. Above 1: wear-out.", role="spread"
)
SCALE = Positive(
    "scale", "For a Weibull life, the age by which 63% have failed.", unit="age", role="position"
)


def correlated_noise(covariance: Floats, noise: Floats) -> Floats:
    se = np.sqrt(np.diag(covariance))
    unit = np.where(se > 0, se, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(unit, unit))
    return se[:, None] * ((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T @ noise)
