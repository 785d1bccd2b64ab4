"""Note a component's life whenever it really changes."""

import math

from fleet.snapshot import ComponentRecords
from reliability.analysis.models import FitChange
from reliability.analysis.summary import finite
from reliability.stats import Fit

# Every reading nudges the fit. Without a threshold the history would grow by a row for each.
NOTICEABLE = 0.02


def fit_change(records: ComponentRecords, life: Fit, failures: int) -> FitChange | None:
    b10, median = map(finite, life.distribution.quantile([0.1, 0.5]))
    new = FitChange(
        family=life.family,
        method=life.method,
        params=life.params,
        unit=records.component.unit,
        failures=failures,
        b10=b10,
        median=median,
    )
    last = FitChange.objects.filter(component=records.component, as_of__lte=records.as_of).first()
    return None if last and _same(last, new) else new


def _same(old: FitChange, new: FitChange) -> bool:
    return (old.family, old.method, old.unit) == (new.family, new.method, new.unit) and all(
        math.isclose(before or 0, now or 0, rel_tol=NOTICEABLE)
        for before, now in ((old.b10, new.b10), (old.median, new.median))
    )
