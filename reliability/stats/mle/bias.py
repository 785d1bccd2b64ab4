"""Small samples overstate the Weibull shape, and so the evidence of wear-out."""

import numpy as np

from ..errors import NoFit
from ..sample import Sample
from ..weibull import Weibull
from .estimate import Estimate
from .fixed_shape import scale_given_shape
from .weibull import fit_weibull


def _shape_factor(log_shape_variance: float, share_failed: float) -> float:
    """The relative bias is about the variance of ln shape when few parts have failed, and 2.27 times that
    when all have. The cubic between those two limits is an approximation, checked by simulation."""
    return max(1 - log_shape_variance * (1 + 1.27 * share_failed**3), 0.5)


def fit_weibull_unbiased(sample: Sample) -> Estimate:
    values, covariance, _ = fit_weibull(sample)
    if sample.failures < 3:
        raise NoFit(
            "too_few_failures",
            "The bias correction needs at least 3 failures. Fit without it, or use Weibayes.",
        )
    shape = values[0] * _shape_factor(
        float(covariance[0, 0]) / values[0] ** 2, sample.failures / sample.lives
    )
    scale, _ = scale_given_shape(sample, shape)
    # The standard error of ln shape stays; that of ln scale goes with 1 / shape.
    stretch = np.array([shape / values[0], scale / values[1] * values[0] / shape])
    loglik = sample.log_likelihood(Weibull(shape, scale))
    return Estimate((shape, scale), covariance * np.outer(stretch, stretch), loglik)
