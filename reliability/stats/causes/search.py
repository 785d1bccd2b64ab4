"""Find what makes a fleet's parts fail sooner: a level of a factor, a batch, a fitting date, or a vehicle.

Each comparison allows for the other factors. The chance of a false cause is shared among the questions, and
within each among its comparisons (Bonferroni). The method is in docs/life-data.md.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..covariates import Mask
from ..data import LifeData
from ..errors import InputError
from ..fitting import fit
from ..regression import fit_regression
from .factors import Comparison, FactorSearch
from .group_tests import FleetLives
from .hazards import AgeBands, Codes, Hazards, Term
from .study import Factor, Level, Study, levels_of

MIN_FAILURES_TO_COMPARE = 10
SHAPES = (0.3, 12.0)
MAX_LEVELS = 60  # of one factor; the rarest beyond these are not compared
MAX_PASSES = 3
# Where only one vehicle has had replacements, this prior blames that vehicle and not the spare parts.
ORIGINAL_PARTS_PRIOR = 0.7


@dataclass(frozen=True)
class Causes:
    factors: dict[str, Comparison] = field(default_factory=dict)  # those with two levels or more
    batches: list[Level] = field(default_factory=list)  # those that stand out, or else the latest
    recent: Level | None = None  # its code is the day from which the parts were fitted
    all_parts_changed: bool = False  # the recent parts differ, but so have the older ones since that day
    lemons: list[Level] = field(default_factory=list)  # by vehicle
    hidden_lemon: float | None = None  # a typical vehicle must fall below this life ratio to be named
    complete: bool = False  # there were enough failures, lemons aside, to ask every question


def find_causes(
    lives: FleetLives,
    given: Mapping[str, Factor],
    batch: Codes,
    allowances: Sequence[Term],
    false_alarms: float,
) -> Causes:
    """Compare the lives by the `given` factors and the batch (−1: not recorded).

    `allowances` are allowed for and not compared, such as positions. `false_alarms` is the chance of
    naming any cause where there is none.
    """
    if lives.data.failures < MIN_FAILURES_TO_COMPARE or lives.vehicle.max() < 1:
        return Causes()
    factors = {name: each._replace(codes=_comparable(lives, each.codes)) for name, each in given.items()}
    factors = {name: each for name, each in factors.items() if len(levels_of(each.codes)) > 1}
    significance = false_alarms / (len(factors) + 2 + bool(batch.max() >= 0))
    lemons = np.zeros(lives.vehicle.max() + 1, dtype=bool)
    shape = _shape(lives.data, ~lemons[lives.vehicle])
    # Lemons and real causes both blur the shape. So look again without the first, and given the second.
    for passes_left in reversed(range(MAX_PASSES)):
        bands = AgeBands(lives.data, ~lemons[lives.vehicle], shape)
        study = Study(lives, bands, factors, batch, allowances, significance)
        new = study.lemons()
        lemons |= new
        counted = ~lemons[lives.vehicle]
        if np.count_nonzero(lives.data.failed & counted) < MIN_FAILURES_TO_COMPARE:
            return Causes(lemons=_lemons(study, lemons, given))
        if not (passes_left and (new.any() or study.explains_much())):
            break
        earlier, shape = shape, _shape(lives.data, counted, study.model)
        if not new.any() and math.isclose(earlier, shape, rel_tol=0.05):
            break
    recent, all_parts_changed = study.recent()
    return Causes(
        factors=FactorSearch(study).comparisons(),
        batches=study.batch_levels(),
        recent=recent,
        all_parts_changed=all_parts_changed,
        lemons=_lemons(study, lemons, given),
        hidden_lemon=study.hidden_lemon(),
        complete=True,
    )


def _lemons(study: Study, lemons: Mask, factors: Mapping[str, Factor]) -> list[Level]:
    """The lemons. One that is alone at its depot, or of its model, is tangled with that factor."""
    lives, alone = study.lives, {}
    for name, factor in factors.items():
        if lemons.any() and not factor.of_parts:
            codes = np.full(lemons.size, -1)
            codes[lives.vehicle] = factor.codes
            alone[name] = (codes >= 0) & (np.bincount(codes + 1)[codes + 1] == 1)
    return [
        level._replace(tangled_with=tuple(name for name in alone if alone[name][level.code]))
        for level in study.lemon_levels(lemons)
    ]


def _comparable(lives: FleetLives, codes: Codes) -> Codes:
    """The codes, without the rarest levels and those that only one vehicle has."""
    sizes = np.bincount(codes + 1)
    vehicle = np.zeros(sizes.size, dtype=np.intp)
    vehicle[codes + 1] = lives.vehicle
    shared = np.bincount(codes + 1, lives.vehicle != vehicle[codes + 1]) > 0
    shared[0] = False
    shared[np.argsort(-sizes * shared, kind="stable")[MAX_LEVELS:]] = False
    return np.where(shared[codes + 1], codes, -1)


def _shape(data: LifeData, counted: Mask, model: Hazards | None = None) -> float:
    """The Weibull shape, among lives of equal risk if there is a model."""
    data = LifeData(data.time, data.failed, data.entry, counted)
    try:
        life = fit_regression(data, {"risk": np.log(model.risk)}) if model else fit(data)
    except InputError:  # The risks are all alike, or only one group has failed.
        life = fit(data)
    return float(np.clip(life.params.get("shape", 1), *SHAPES))
