"""A Weibull whose shape is given: age to the power of the shape is then exponential."""

import math

from ..sample import Ages, Intervals, Sample
from .exponential import fit_exponential


def powered(sample: Sample, shape: float) -> tuple[Sample, float]:
    """The sample in (age / unit) ** shape, and that unit."""
    lower, upper, weight = sample.intervals
    unit = float(max(ages.max(initial=0) for ages in (sample.exact.age, sample.running.age, upper))) or 1.0
    exact, running, entered = (
        Ages((part.age / unit) ** shape, part.weight)
        for part in (sample.exact, sample.running, sample.entered)
    )
    intervals = Intervals((lower / unit) ** shape, (upper / unit) ** shape, weight)
    return sample._replace(exact=exact, running=running, entered=entered, intervals=intervals), unit


def scale_given_shape(sample: Sample, shape: float) -> tuple[float, float]:
    """The most likely scale, and the standard error of its log."""
    transformed, unit = powered(sample, shape)
    (mean,), covariance, _ = fit_exponential(transformed)
    return unit * mean ** (1 / shape), math.sqrt(covariance[0, 0]) / (mean * shape)
