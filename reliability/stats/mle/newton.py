"""Newton's method that tells a true peak from a ridge that only levels off."""

import math

import numpy as np
from scipy.linalg import lapack

from ..sample import Sample
from ..special import Floats
from .coarse import coarsened
from .estimate import Estimate, no_maximum
from .likelihood import CHUNK, Likelihood, Model, Point, RowByRow

LONGEST_STEP = 2.0
SHORTEST_STEP = 2e-8  # a shorter one leaves the curvature alone, and is worth no pass over a large sample
ROUGH_STEPS = 300  # fine enough that two passes over the full sample finish the climb
FLAT = 1e-11  # an eigenvalue of the scaled information below this is rounding error
WIDEST_ERROR = 1e3  # a standard error beyond this, in working parameters, means a level ridge


def climb(likelihood: Likelihood, start: Floats, iterations: int = 300) -> Point | None:
    """The local maximum uphill from `start`, or None if the climb ends anywhere else."""
    point = likelihood.at(start)
    if not _finite(point):
        return None
    reach = LONGEST_STEP
    for _ in range(iterations):
        if not likelihood.allows(point.theta):
            return None
        step, peaked = _direction(point)
        length, gain = _length(step), float(step @ point.gradient)
        if peaked and length < SHORTEST_STEP and likelihood.sample.rows > CHUNK:
            return _confirmed(point._replace(theta=point.theta + step, loglik=point.loglik + gain / 2))
        # On a ridge the gain vanishes too, but the steps stay long.
        if peaked and (length < 1e-7 or (length < 1e-3 and gain < 1e-9)):
            return _confirmed(likelihood.at(point.theta + step))
        if gain < 1e-13:
            return None
        better = _line_search(likelihood, point, step * min(1, reach / length))
        if better is None:
            return None
        reach = max(LONGEST_STEP, 2 * _length(better.theta - point.theta))
        point = better
    return None


def maximise(model: Model, sample: Sample, start: Floats) -> Point:
    if sample.rows > CHUNK and sample.first_failure > 0:
        rough = climb(RowByRow(model, coarsened(sample, ROUGH_STEPS)), start)
        start = start if rough is None else rough.theta
    peak = climb(RowByRow(model, sample), start)
    if peak is None:
        raise no_maximum()
    return peak


def estimate_at(peak: Point, values: tuple[float, ...], jacobian: Floats) -> Estimate:
    """`jacobian` holds the derivatives of the family's parameters in the working ones."""
    covariance = jacobian @ np.linalg.inv(-peak.hessian) @ jacobian.T
    return Estimate(values, (covariance + covariance.T) / 2, peak.loglik)


def _length(step: Floats) -> float:
    return max(map(abs, step.tolist()))


def _finite(point: Point) -> bool:
    return math.isfinite(point.loglik + sum(point.gradient.tolist()) + sum(point.hessian.ravel().tolist()))


def _direction(point: Point) -> tuple[Floats, bool]:
    """The Newton step, turned uphill along any direction of the wrong curvature."""
    unit = 1 / np.sqrt(np.maximum(np.abs(point.hessian.diagonal()), 1e-100))
    # Straight to LAPACK: on so small a matrix, NumPy's checks take as long as the work.
    values, vectors, failed = lapack.dsyevd(-point.hessian * unit * unit[:, None], lower=1)
    if failed:
        raise np.linalg.LinAlgError
    step = unit * (vectors @ ((point.gradient * unit) @ vectors / np.maximum(np.abs(values), FLAT)))
    return step, bool(values[0] > FLAT)


def _line_search(likelihood: Likelihood, point: Point, step: Floats) -> Point | None:
    rounding = 1e-12 * (abs(point.loglik) + likelihood.sample.failures)
    for _ in range(25):
        trial = likelihood.at(point.theta + step)
        if trial.loglik >= point.loglik - rounding and _finite(trial):
            return trial
        step = step / 3
    return None


def _confirmed(point: Point) -> Point | None:
    if not (_finite(point) and _direction(point)[1]):
        return None
    return point if np.linalg.inv(-point.hessian).diagonal().max() < WIDEST_ERROR**2 else None
