"""The two-parameter Weibull. Without intervals the scale has a closed form, which leaves one equation."""

import math

import numpy as np

from ..sample import Sample
from ..special import Floats
from .estimate import Estimate, no_maximum, no_spread, require_positive_ages, require_spread, scale_from_log
from .location_scale import fit_extreme_value

TOLERANCE = 1e-9


def fit_weibull(sample: Sample, near_shape: float | None = None) -> Estimate:
    """`near_shape` is a good guess, which only shortens the search."""
    require_positive_ages(sample)
    require_spread(sample)
    if sample.intervals.weight.size:
        return fit_extreme_value(sample)
    exact, running, entered = sample.exact, sample.running, sample.entered
    ages = np.concatenate((exact.age, running.age, entered.age))
    # In units of the oldest age no power of an age can overflow.
    oldest = float(ages.max())
    logs = np.log(np.divide(ages, oldest, out=ages), out=ages)
    powers = np.empty((3, logs.size))
    np.concatenate((exact.weight, running.weight, -entered.weight), out=powers[0])
    np.multiply(powers[0], logs, out=powers[1])
    np.multiply(powers[1], logs, out=powers[2])
    failures = sample.failures
    centre = float(logs[: exact.age.size] @ exact.weight) / failures
    if entered.age.size:
        _require_peak(powers, centre)
    shape, exposure, mean, curvature = _solve_shape(powers, logs, centre, near_shape)

    log_scale = math.log(exposure / failures) / shape
    scale = scale_from_log(log_scale + math.log(oldest))
    loglik = failures * (math.log(shape) - math.log(oldest) - shape * log_scale + (shape - 1) * centre - 1)
    shape_variance = 1 / (failures * curvature)
    slope = scale * (mean - log_scale) / shape  # of the best scale against the shape
    scale_variance = (scale / shape) ** 2 / failures + slope * slope * shape_variance
    covariance = np.array(
        [[shape_variance, slope * shape_variance], [slope * shape_variance, scale_variance]]
    )
    return Estimate((shape, scale), covariance, loglik + sample.log_widths)


def _require_peak(powers: Floats, centre: float) -> None:
    """The profile is concave in the shape, so it has a peak exactly if it starts by rising."""
    from_new, span, moment = powers.sum(axis=1).tolist()
    if from_new == 0 and (span <= 0 or centre <= moment / (2 * span)):
        raise no_maximum()


def _solve_shape(
    powers: Floats, logs: Floats, centre: float, near_shape: float | None
) -> tuple[float, float, float, float]:
    """Newton's method in 1 / shape, in which the score is nearly straight, kept inside a bracket."""
    low, high, spread = 0.0, math.inf, 1 / near_shape if near_shape else -0.6 * centre
    scratch = np.empty_like(logs)
    for _ in range(200):
        shape = 1 / spread
        np.exp(np.multiply(logs, shape, out=scratch), out=scratch)
        exposure, first, second = powers.dot(scratch).tolist()
        if exposure <= 0:
            raise no_spread()
        mean = first / exposure
        curvature = second / exposure - mean * mean + spread * spread
        if curvature <= 0:
            break
        step = (mean - centre - spread) * spread * spread / curvature
        if min(abs(step), high - low) < TOLERANCE * spread:
            return shape, exposure, mean, curvature
        low, high = (spread, high) if step > 0 else (low, spread)
        proposal = min(max(spread + step, spread / 10), spread * 10)
        spread = proposal if low < proposal < high else (low + high) / 2
    raise no_maximum()
