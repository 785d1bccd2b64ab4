"""Fit a component's lives."""

from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords
from reliability.analysis.choice import LifePolicy
from reliability.analysis.models import StoredFit, StoredLives
from reliability.stats import Fit, LifeData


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
    choice = LifePolicy.of(records.component).choose(LifeData(lives.time, lives.failed, entry=lives.entry))
    results.replace(
        StoredFit,
        [
            StoredFit(family=one.family, selected=one is choice.selected, details=one.as_dict())
            for one in choice.fits
        ],
    )
    return choice.selected
