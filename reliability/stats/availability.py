"""MTBF, MTTR and availability from operating time and recorded downtime."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .bounds import poisson_limits
from .data import column, require_rows
from .errors import InputError


@dataclass(frozen=True)
class Availability:
    """A figure is None where the records cannot give it. The MTBF's bounds assume a constant rate."""

    mtbf: float | None
    mtbf_lower: float
    mtbf_upper: float | None
    mttr: float | None
    availability: float | None
    failures: int
    timed_failures: int  # those with a recorded downtime


def availability(operating_time: float, downtimes: ArrayLike, confidence: float = 0.9) -> Availability:
    """`downtimes` has one value for each failure, None if unrecorded, in the unit of `operating_time`."""
    if not 0 <= operating_time < math.inf:
        raise InputError(f"The operating time must be a finite number, 0 or more, not {operating_time}.")
    down = column("downtime", downtimes)
    require_rows(~((down < 0) | np.isinf(down)), "A downtime must be a finite number, 0 or more.")
    timed = down[~np.isnan(down)]
    mtbf = operating_time / down.size if down.size else None
    mttr = float(timed.mean()) if timed.size else None
    fewest, most = poisson_limits(down.size, confidence)
    return Availability(
        mtbf=mtbf,
        mtbf_lower=operating_time / most,
        mtbf_upper=operating_time / fewest if fewest else None,
        mttr=mttr,
        availability=mtbf / (mtbf + mttr) if mtbf and mttr is not None else None,
        failures=down.size,
        timed_failures=timed.size,
    )
