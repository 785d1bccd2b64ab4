"""Each vehicle model's share of a component, with a life of its own where the models differ."""

import math
from dataclasses import dataclass

import numpy as np

from fleet.derive.lives import PartLives
from fleet.snapshot import ComponentRecords
from reliability.analysis.groups import life_data
from reliability.planning.due.schedule import PartsInUse
from reliability.planning.intervals.figures import FleetYear
from reliability.stats import Distribution, Fit
from reliability.stats.planning import Criterion, ReadinessCriterion, ReliabilityCriterion
from reliability.stats.planning.criteria import run_to_failure_loss
from reliability.stats.planning.group_lives import lives_by_group

MIN_SAVING = 0.02  # of a model's cost or downtime, before it is given an interval of its own
MIN_DIFFERENCE = 0.1  # of the interval, for a required reliability

_FITTED_METHODS = ("mle", "rrx", "rry")


@dataclass(frozen=True, eq=False)
class ModelFleet:
    """The vehicles of one model that have the component."""

    model: int
    life: Fit
    differs: bool  # the life is the model's own, and not the component's
    lives: PartLives
    paces: np.ndarray  # usage a day of each slot that is moving

    @property
    def year(self) -> FleetYear:
        return FleetYear(self.life.distribution, self.paces)


def model_fleets(records: ComponentRecords, life: Fit, parts: PartsInUse) -> list[ModelFleet]:
    """Return the models that have the component in service or on order. An entered life serves them all."""
    table, lives = records.snapshot.table, records.lives
    places = table.places_of(lives.vehicle)
    models, group = np.unique(table.model[places], return_inverse=True)
    own = None
    if len(models) > 1 and life.method in _FITTED_METHODS:
        rows = lives.time > lives.entry
        own = lives_by_group(life_data(lives[rows]), group[rows], places[rows], len(models))
    return [
        ModelFleet(
            model=model,
            life=Fit("weibull", "mle", params=vars(own[index])) if own else life,
            differs=own is not None,
            lives=lives[group == index],
            paces=parts.pace[parts.moving & (parts.model == model)],
        )
        for index, model in enumerate(models.tolist())
        if model in parts.model
    ]


def is_worth_having(
    life: Distribution, criterion: Criterion, own: float | None, common: float | None
) -> bool:
    """Say whether a model's own interval beats the common one by enough to matter. None: run to failure."""
    if isinstance(criterion, ReliabilityCriterion):
        return not math.isclose(own or math.inf, common or math.inf, rel_tol=MIN_DIFFERENCE)

    def loss(interval: float | None) -> float:
        if interval is None and not isinstance(criterion, ReadinessCriterion):
            return run_to_failure_loss(life, criterion)
        with np.errstate(over="ignore"):
            return float(criterion.loss(life, np.array([interval], dtype=float))[0])

    return loss(own) < (1 - MIN_SAVING) * loss(common)
