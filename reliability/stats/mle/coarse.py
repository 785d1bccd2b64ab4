"""Nearby ages merged: a cheap stand-in on which to search before the full sample has the last word."""

import numpy as np
from numpy.typing import NDArray

from ..sample import Ages, Intervals, Sample
from ..special import Floats


def coarsened(sample: Sample, steps: int) -> Sample:
    failed = np.log(sample.failure_ages().age)
    first, span = failed.min(), np.ptp(failed) or 1

    @np.errstate(divide="ignore")
    def bins(age: Floats) -> NDArray[np.intp]:
        """Steps in log age where the failures are, steps in age throughout, and 0 by itself."""
        # The odd offset keeps round ages off the edges, where the bin would depend on the unit.
        in_logs = np.clip(np.ceil((np.log(age) - first) * (steps / span) - 1 / np.pi), 0, steps)
        evenly = np.ceil(age * ((steps - 1 / np.pi) / (age.max(initial=0) or 1)))
        return (in_logs + evenly).astype(np.intp)

    exact, running, entered = (
        Ages(*_merged(bins(part.age), part.weight, part.age))
        for part in (sample.exact, sample.running, sample.entered)
    )
    lower, upper, weight = sample.intervals
    intervals = Intervals(*_merged(bins(lower) * (2 * steps + 1) + bins(upper), weight, lower, upper))
    return sample._replace(exact=exact, running=running, entered=entered, intervals=intervals)


def _merged(bins: NDArray[np.intp], weight: Floats, *columns: Floats) -> list[Floats]:
    """Each column's mean in each bin that is used, then the bins' weights."""
    total = np.bincount(bins, weight).astype(float)
    used = total > 0
    means = [np.bincount(bins, weight * values)[used] / total[used] for values in columns]
    return [*means, total[used]]
