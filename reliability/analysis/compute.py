"""Fit a component's lives."""

from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords
from reliability.analysis.models import StoredFit, StoredLives
from reliability.stats import Fit, LifeData, fit

FEWEST_FAILURES = 3


def analyse_component(records: ComponentRecords, results: Results) -> Fit | None:
    """Returns the life to plan on, if there is one."""
    lives = records.lives.fittable()
    failures = int(lives.failed.sum())
    stored = StoredLives(
        packed=pack_arrays(vars(lives)),
        unit=records.component.unit,
        failures=failures,
        suspensions=len(lives) - failures,
        left_out=len(records.lives) - len(lives),
    )
    results.replace(StoredLives, [stored])
    if failures < FEWEST_FAILURES:
        message = (
            f"Too little data: a fit needs {FEWEST_FAILURES} failures of known age, and there are {failures}."
        )
        weibull = Fit("weibull", "mle", "too_few_failures", message)
    else:
        weibull = fit(LifeData(lives.time, lives.failed, entry=lives.entry))
    results.replace(
        StoredFit, [StoredFit(family=weibull.family, selected=weibull.ok, details=weibull.as_dict())]
    )
    return weibull if weibull.ok else None
