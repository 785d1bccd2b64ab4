"""Probability paper, on which a family's distribution is a straight line, and least squares on it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .errors import NoFit, failure_at_zero
from .special import Floats


class Line(NamedTuple):
    """The line x = intercept + slope · z, where x is the age or its log and z the height on the paper."""

    intercept: float
    slope: float
    r_squared: float


class Paper(NamedTuple):
    """The two axes of a probability plot."""

    name: str
    log_time: bool
    height: Callable[[Floats], Floats]  # of each share failed

    def fit_line(self, age: Floats, share: Floats, method: str) -> Line:
        """Fit a line to failure ages and their plotting positions, or raise NoFit."""
        require_regression_ages(age, positive=self.log_time)
        return least_squares(np.log(age) if self.log_time else age, self.height(share), method)


WEIBULL_PAPER = Paper("weibull", log_time=True, height=lambda share: np.log(-np.log1p(-share)))


def least_squares(x: Floats, z: Floats, method: str) -> Line:
    """Fit a line. The method "rrx" minimises the squared errors in `x`, and "rry" those in `z`."""
    unit = np.ptp(x)
    dx, dz = (x - x.mean()) / unit, z - z.mean()
    xx, xz, zz = dx @ dx, dx @ dz, dz @ dz
    if not (xz > 0 and np.ptp(z) > 0):
        raise NoFit("no_spread", "The plotting positions do not rise with age. Check their order.")
    slope = unit * (xz / zz if method == "rrx" else xx / xz)
    return Line(float(x.mean() - slope * z.mean()), float(slope), min(float(xz * xz / (xx * zz)), 1.0))


def require_regression_ages(age: Floats, distinct: int = 2, positive: bool = True) -> None:
    if np.unique(age).size < distinct:
        raise NoFit(
            "too_few_failures",
            f"This regression needs failures at {distinct} or more different ages. "
            "Use maximum likelihood or Weibayes.",
        )
    if positive and age.min() == 0:
        raise failure_at_zero()
