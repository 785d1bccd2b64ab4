"""Newton's method that tells a true peak from a ridge that only levels off."""

import math

import numpy as np

from ..sample import Sample
from ..special import Floats
from .estimate import Estimate, no_maximum
from .likelihood import CHUNK, Model, Point, coarsened, evaluate

LONGEST_STEP = 2.0
FLAT = 1e-11  # an eigenvalue of the scaled information below this is rounding error
WIDEST_ERROR = 1e3  # a standard error beyond this, in working parameters, means a level ridge


def climb(model: Model, sample: Sample, start: Floats, iterations: int = 300) -> Point | None:
    """The local maximum uphill from `start`, or None if the climb ends anywhere else."""
    point = evaluate(model, sample, start)
    reach = LONGEST_STEP
    for _ in range(iterations):
        if not (_finite(point) and model.allows(point.theta)):
            return None
        step, peaked = _direction(point)
        length, gain = float(np.abs(step).max()), float(step @ point.gradient)
        # On a ridge the gain vanishes too, but the steps stay long.
        if peaked and (length < 1e-7 or (length < 1e-3 and gain < 1e-9)):
            return _confirmed(evaluate(model, sample, point.theta + step))
        if gain < 1e-13:
            return None
        better = _line_search(model, sample, point, step * min(1, reach / length))
        if better is None:
            return None
        reach = max(LONGEST_STEP, 2 * float(np.abs(better.theta - point.theta).max()))
        point = better
    return None


def maximise(model: Model, sample: Sample, start: Floats) -> Point:
    if sample.rows > CHUNK and sample.first_failure > 0:
        rough = climb(model, coarsened(sample), start)
        start = start if rough is None else rough.theta
    peak = climb(model, sample, start)
    if peak is None:
        raise no_maximum()
    return peak


def estimate_at(peak: Point, values: tuple[float, ...], jacobian: Floats) -> Estimate:
    """`jacobian` holds the derivatives of the family's parameters in the working ones."""
    covariance = jacobian @ np.linalg.inv(-peak.hessian) @ jacobian.T
    return Estimate(values, (covariance + covariance.T) / 2, peak.loglik)


def _finite(point: Point) -> bool:
    return math.isfinite(point.loglik + point.gradient.sum() + point.hessian.sum())


def _direction(point: Point) -> tuple[Floats, bool]:
    """The Newton step, turned uphill along any direction of the wrong curvature."""
    unit = 1 / np.sqrt(np.maximum(np.abs(point.hessian.diagonal()), 1e-100))
    values, vectors = np.linalg.eigh(-point.hessian * unit * unit[:, None])
    step = unit * (vectors @ ((point.gradient * unit) @ vectors / np.maximum(np.abs(values), FLAT)))
    return step, bool(values[0] > FLAT)


def _line_search(model: Model, sample: Sample, point: Point, step: Floats) -> Point | None:
    rounding = 1e-12 * (abs(point.loglik) + sample.failures)
    for _ in range(25):
        trial = evaluate(model, sample, point.theta + step)
        if _finite(trial) and trial.loglik >= point.loglik - rounding:
            return trial
        step = step / 3
    return None


def _confirmed(point: Point) -> Point | None:
    if not (_finite(point) and _direction(point)[1]):
        return None
    return point if np.linalg.inv(-point.hessian).diagonal().max() < WIDEST_ERROR**2 else None
