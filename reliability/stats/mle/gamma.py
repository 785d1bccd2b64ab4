"""The gamma law, in the log of its shape and the log of its mean, which are nearly independent."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..errors import NoFit
from ..sample import Sample
from ..special import STIRLING_FROM, Floats, log_gamma_kernel, log_gamma_peak, log_upper_gamma
from .estimate import Estimate, require_positive_ages, require_spread
from .likelihood import Terms
from .newton import estimate_at, maximise
from .weibull import fit_weibull

STEP = 1e-4  # in ln shape: the incomplete gamma function has no closed derivative in it


@dataclass(frozen=True)
class GammaModel:
    """theta = (ln shape, ln(mean / unit))."""

    unit: float

    def log_density(self, theta: Floats, age: Floats) -> Terms:
        shape = math.exp(theta[0])
        ratio = age / (self.unit * np.exp(theta[1]))
        excess = shape * (ratio - 1)
        deviance = shape * np.log(ratio) - excess
        first, second = _peak_derivatives(shape)
        return Terms(
            log_gamma_peak(shape) + deviance - np.log(age),
            np.array([deviance + first, excess]),
            np.array([[deviance + second, excess], [excess, -shape * ratio]]),
        )

    def log_reliability(self, theta: Floats, age: Floats) -> Terms:
        ratio = age / (self.unit * np.exp(theta[1]))
        shapes = np.exp(theta[0] + np.array([-STEP, 0, STEP]))
        logs = np.array([log_upper_gamma(shape, shape * ratio) for shape in shapes])
        # Age times hazard, which is also the derivative in ln mean.
        pulls = np.exp([log_gamma_kernel(shape, shape * ratio) for shape in shapes] - logs)
        across = (pulls[2] - pulls[0]) / (2 * STEP)
        along_shape = (logs[2] - 2 * logs[1] + logs[0]) / STEP**2
        along_mean = -pulls[1] * (shapes[1] * (1 - ratio) + pulls[1])
        return Terms(
            logs[1],
            np.array([(logs[2] - logs[0]) / (2 * STEP), pulls[1]]),
            np.array([[along_shape, across], [across, along_mean]]),
        )

    def allows(self, theta: Floats) -> bool:
        return bool(-8 < theta[0] < 28 and abs(theta[1]) < 330)


def _peak_derivatives(shape: float) -> tuple[float, float]:
    """The first two derivatives of `log_gamma_peak` in ln shape."""
    if shape > STIRLING_FROM:
        return 0.5 + 1 / (12 * shape), -1 / (12 * shape)
    first = shape * (math.log(shape) - special.digamma(shape))
    return first, first + shape * (1 - shape * special.zeta(2, shape))


def _start(sample: Sample, centre: float) -> Floats:
    """A gamma that passes through the Weibull fit, with its slope, in the middle of the failures."""
    try:
        slope, scale = fit_weibull(sample).values
    except (NoFit, ArithmeticError):
        return np.array([0, math.log(sample.lives / sample.failures)])
    spent = float(np.clip(np.exp(slope * np.log(centre / scale)), 1e-12, 5))
    shapes = np.geomspace(0.02, 1e12, 160)
    x = special.gammaincinv(shapes, -math.expm1(-spent))
    log_slopes = shapes * np.log(x) - x - special.gammaln(shapes) + spent - math.log(spent)
    best = np.nanargmin(np.abs(log_slopes - math.log(slope)))
    return np.log([shapes[best], shapes[best] / x[best]])


def fit_gamma(sample: Sample) -> Estimate:
    require_positive_ages(sample)
    require_spread(sample)
    age, weight = sample.telling_ages()
    centre = math.exp(float(np.log(age) @ weight) / sample.failures)
    peak = maximise(GammaModel(centre), sample, _start(sample, centre))
    shape, scale = math.exp(peak.theta[0]), centre * math.exp(peak.theta[1] - peak.theta[0])
    return estimate_at(peak, (shape, scale), np.array([[shape, 0], [-scale, scale]]))
