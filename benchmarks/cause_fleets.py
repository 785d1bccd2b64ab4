"""Made-up fleets whose parts have a known cause of failure, or none."""

from typing import NamedTuple

import numpy as np

from reliability.stats import LifeData
from reliability.stats.causes import ORIGINAL_PARTS_PRIOR, Causes, Factor, FleetLives, Term, find_causes

TODAY, YEAR = 739_000, 365
SCALE = 80_000
BATCH_DAYS = 120


class Design(NamedTuple):
    """A fleet. Each `*_life` multiplies the life in one group: the one with the code 0."""

    vehicles: int = 100
    shape: float = 3.0
    law: str = "weibull"  # or "lognormal", or "early": one part in twelve fails very young
    years: tuple[float, float] = (2, 10)  # the vehicles' ages
    depots: int = 3
    models: int = 3
    positions: int = 1
    planned_at: float = np.inf
    watched_years: float = np.inf
    vehicle_spread: float = 0  # of log life
    depot_life: float = 1
    model_life: float = 1
    model_at_depot: float = 0  # the share of model 0 that is at depot 0, and of other models that is not
    part_life: float = 1
    part_since: int = 0  # part 0 replaced the other this many days ago; 0: both are in use
    lemons: int = 0  # the first vehicles, which are at depot 0
    lemon_life: float = 0.3
    batch_life: float = 1  # of the last batch but two
    recent_life: float = 1
    recent_days: int = 270
    has_parts: bool = True  # whether part numbers and batches are recorded
    has_batches: bool = True


class CauseFleet(NamedTuple):
    lives: FleetLives
    factors: dict[str, Factor]
    batch: np.ndarray
    position: np.ndarray
    first: np.ndarray
    daily_km: np.ndarray  # by vehicle

    def causes(self, false_alarms: float = 0.02) -> Causes:
        allowances = [Term(self.position), Term(self.first, ORIGINAL_PARTS_PRIOR)]
        return find_causes(self.lives, self.factors, self.batch, allowances, false_alarms)


def _unit_lives(design: Design, size: int, rng: np.random.Generator) -> np.ndarray:
    if design.law == "lognormal":
        return rng.lognormal(0, 1.2 / design.shape, size)
    lives = rng.weibull(design.shape, size)
    if design.law == "early":
        return np.where(rng.random(size) < 1 / 12, rng.exponential(0.05, size), lives)
    return lives


def make_fleet(design: Design, seed: int) -> CauseFleet:
    rng, count = np.random.default_rng(seed), design.vehicles
    age, daily = np.round(rng.uniform(*design.years, count) * YEAR), rng.uniform(110, 190, count)
    depot, model = rng.integers(design.depots, size=count), rng.integers(design.models, size=count)
    if design.model_at_depot:
        tied = np.where(model == 0, 0, rng.integers(1, design.depots, count))
        depot = np.where(rng.random(count) < design.model_at_depot, tied, depot)
    depot[: design.lemons] = 0
    scale = SCALE * rng.lognormal(0, design.vehicle_spread, count)
    scale *= np.where(depot == 0, design.depot_life, 1) * np.where(model == 0, design.model_life, 1)
    scale[: design.lemons] *= design.lemon_life

    # Each round fits a new part in every slot that has not reached today. Days count back from today.
    vehicle, position = np.divmod(np.arange(count * design.positions), design.positions)
    fitted, rounds = age[vehicle], []
    while vehicle.size:
        first = np.full(vehicle.size, not rounds)
        either = fitted >= design.part_since if design.part_since else rng.integers(2, size=vehicle.size)
        part, batch = np.where(first, -1, either), np.where(first, -1, fitted // BATCH_DAYS)
        life = scale[vehicle] * 1.2**position * _unit_lives(design, vehicle.size, rng)
        life *= np.where(part == 0, design.part_life, 1) * np.where(batch == 2, design.batch_life, 1)
        life *= np.where(fitted < design.recent_days, design.recent_life, 1)
        time = np.minimum(np.minimum(life, design.planned_at), fitted * daily[vehicle])
        ended = np.where(time < fitted * daily[vehicle], fitted - time / daily[vehicle], 0)
        rounds.append([vehicle, position, first, part, batch, fitted, ended, time, time == life])
        vehicle, position, fitted = (each[ended > 0] for each in (vehicle, position, ended))

    table = np.concatenate(rounds, axis=1)
    table = table[:, table[6] < design.watched_years * YEAR]
    vehicle, position, first, part, batch = table[:5].astype(np.intp)
    fitted, ended, time, failed = table[5:]
    entry = np.minimum(np.maximum(fitted - design.watched_years * YEAR, 0) * daily[vehicle], 0.999 * time)
    days = (TODAY - np.floor(each).astype(np.intp) for each in (fitted, ended))
    factors = {"depot": Factor(depot[vehicle]), "model": Factor(model[vehicle])}
    if design.has_parts:
        factors["part"] = Factor(part, of_parts=True)
    batch = batch if design.has_batches else np.full_like(batch, -1)
    lives = FleetLives(LifeData(time, failed, entry), vehicle, *days, TODAY)
    return CauseFleet(lives, factors, batch, position, first > 0, daily)


def named(causes: Causes) -> set[str]:
    """The questions whose answers name a cause, with a question mark where it could be another."""
    found = {
        name + "?" * bool(level.tangled_with or level.changed_on)
        for name, comparison in causes.factors.items()
        for level in comparison.levels
        if level.stands_out
    }
    others = {"vehicle": causes.lemons, "batch": causes.batches, "date": filter(None, [causes.recent])}
    return found | {name for name, levels in others.items() if any(level.stands_out for level in levels)}
