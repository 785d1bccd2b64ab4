"""What an estimator returns, and the reasons for declining that several of them share."""

import math
from typing import NamedTuple

from ..errors import NoFit
from ..sample import Sample
from ..special import Floats


class Estimate(NamedTuple):
    values: tuple[float, ...]  # in the order of the family's parameters
    covariance: Floats
    loglik: float


def no_maximum() -> NoFit:
    return NoFit(
        "no_maximum",
        "The likelihood has no peak: it keeps rising, or stays level, as the lives are spread ever wider. "
        "Add lives that were watched from new, or use another family or Weibayes.",
    )


def no_spread() -> NoFit:
    return NoFit(
        "no_spread",
        "All the failures could have happened at one age that no part outlived, so the spread of the lives "
        "cannot be estimated. Use Weibayes with an assumed shape, or the exponential.",
    )


def out_of_range() -> NoFit:
    return NoFit(
        "out_of_range",
        "The parameters or their variances are too large or too small to compute with. "
        "Check the ages and their unit, or use another family.",
    )


def failure_at_zero() -> NoFit:
    return NoFit(
        "failure_at_zero",
        "A part failed at age 0, which this family cannot describe. Correct the age, or give an upper "
        "age by which the part had failed.",
    )


def scale_from_log(log_scale: float) -> float:
    if abs(log_scale) > 700:
        raise out_of_range()
    return math.exp(log_scale)


def require_spread(sample: Sample) -> None:
    if sample.last_survival <= sample.first_failure:
        raise no_spread()


def require_positive_ages(sample: Sample) -> None:
    if sample.first_failure == 0:
        raise failure_at_zero()
