"""Lives that rest on an engineer's assumption, for parts with few failures or none."""

import math
from dataclasses import replace

import numpy as np

from .data import LifeData
from .distribution import Distribution
from .errors import NoFit, require_positive
from .mle.estimate import out_of_range
from .mle.fixed_shape import scale_given_shape
from .result import Fit
from .sample import Ages, Sample, prepare
from .weibull import Weibull


def handbook_life(life: Distribution, source: str = "") -> Fit:
    """A life that an engineer entered, as a Fit with the method "handbook"."""
    origin = f" (source: {source})" if source else ""
    message = f"A handbook life entered by an engineer{origin}. It was not fitted to the records."
    return Fit(life.family, "handbook", message=message, params=life.params)


def weibayes(data: LifeData, shape: float) -> Fit:
    """The Weibull scale for an assumed shape. With no failures it is a 63% lower bound, not an estimate."""
    require_positive("assumed shape", shape)
    sample = prepare(data)
    blank = Fit("weibull", "weibayes", lives=sample.lives, failures=sample.failures)
    try:
        scale, se = _scale(sample, shape)
    except NoFit as reason:
        return replace(blank, status=reason.status, message=str(reason))
    loglik = sample.log_likelihood(Weibull(shape, scale))
    basis = (
        "only the scale was fitted"
        if sample.failures
        else "nothing has failed, so the scale is a 63% lower bound and the life may be far longer"
    )
    return replace(
        blank,
        message=f"Weibayes with an assumed shape of {shape:g}: {basis}.",
        params={"shape": float(shape), "scale": scale},
        se={"shape": 0.0, "scale": se},
        loglik=loglik if math.isfinite(loglik) else None,
        covariance=((0.0, 0.0), (0.0, se * se)),
    )


@np.errstate(all="ignore")
def _scale(sample: Sample, shape: float) -> tuple[float, float]:
    if not sample.failures:  # as if the first failure were about to happen; at age 0 it adds no exposure
        sample = sample._replace(exact=Ages(np.zeros(1), np.ones(1)), failures=1)
    try:
        scale, relative_error = scale_given_shape(sample, shape)
    except ArithmeticError:
        raise out_of_range() from None
    if not 1e-150 < scale * relative_error < 1e150:
        raise out_of_range()
    return scale, scale * relative_error
