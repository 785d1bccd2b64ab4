"""Made-up fleets for the screening of lives: recalls, rounds, waves and habits, with no database.

Parts are worn day by day, without any of Fleetlife's code. Day 0 is today.
"""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from fleet.derive.context import Context
from fleet.derive.lives import ComponentLayout, FleetTable, derive_lives
from fleet.derive.rows import EventRow, ReadingRow, VehicleRow
from fleet.derive.screen import Screened, screen_lives
from fleet.derive.vehicle import derive_vehicle, meter_limits
from fleet.findings import Answer, Answers

TODAY = date(2025, 12, 31).toordinal()
YEAR = 365


class Round(NamedTuple):
    """Some days in which a share of the parts is changed, whatever their age."""

    start: int
    days: int
    share: float
    entered_as: str = "preventive"


@dataclass(frozen=True)
class Design:
    vehicles: int = 100
    shape: float = 3.0
    scale: float = 80_000  # km
    years: tuple[float, float] = (2, 8)  # the range of the vehicles' ages
    pace: tuple[float, float] = (110, 190)  # km a day
    positions: int = 1
    told_apart: bool = True  # if not, the records know of one position
    rounds: tuple[Round, ...] = ()
    limit_km: float = np.inf
    limit_days: float = np.inf
    scatter: float = 0.07  # of both limits
    limit_since: int = -100 * YEAR  # overdue parts are then changed within about a month
    limit_entered_as: str = "preventive"
    kept_share: float = 1.0  # of the parts that are held to the limit
    unexplained_share: float = 0.0  # entered as `replaced`
    winter_hazard: float = 1.0
    new_supplier: tuple[int, float] = (0, 1.0)  # since when, and the factor on the life
    second_model: tuple[float, float] = (0.0, 1.0)  # its share, and the factor on its life


def screened(design: Design, seed: int, answers: tuple[Answer, ...] = ()) -> Screened:
    """Make up a fleet's records, and screen its lives."""
    context = context_of(design, seed, answers)
    return screen_lives(derive_lives(context.table, context.layout, TODAY), context)


def context_of(design: Design, seed: int, answers: tuple[Answer, ...] = ()) -> Context:
    """Make up a fleet's records."""
    rng = np.random.default_rng(seed)
    bought = -np.round(YEAR * rng.uniform(*design.years, design.vehicles)).astype(int)
    pace = rng.uniform(*design.pace, design.vehicles)
    second = np.arange(design.vehicles) < design.second_model[0] * design.vehicles
    events: list[list[EventRow]] = [[] for _ in bought]
    for pk, (day, slot, kind) in enumerate(_removals(design, bought, pace, second, rng), 1):
        vehicle, position = divmod(slot, design.positions)
        position *= design.told_apart
        odometer = pace[vehicle] * (day - bought[vehicle])
        events[vehicle].append(EventRow(pk, TODAY + day, 1, "km", position + 1, kind, odometer, "km"))
    vehicles = [
        derive_vehicle(
            VehicleRow(n + 1, f"V{n:04}", 1 + int(second[n]), None, TODAY + day, None, TODAY + day, False),
            [ReadingRow(n + 1, TODAY, -day * pace[n], "km")],
            events[n],
            TODAY,
            meter_limits(),
        )
        for n, day in enumerate(bought.tolist())
    ]
    table = FleetTable.of(vehicles)
    named = design.positions if design.told_apart else 1
    layout = ComponentLayout(1, "km", dict.fromkeys(range(1, named + 1), frozenset()))
    return Context("Pump", layout, table, vehicles, {1: "Bus", 2: "Van"}, TODAY, Answers(answers))


def _removals(
    design: Design, bought: np.ndarray, pace: np.ndarray, second: np.ndarray, rng: np.random.Generator
) -> list[tuple[int, int, str]]:
    """The day, the slot and the entered event of each replacement."""
    bought, pace, second = (np.repeat(each, design.positions) for each in (bought, pace, second))
    count, slots = len(bought), np.arange(len(bought))
    called_in: dict[int, list[tuple[int, str]]] = {}
    for each in design.rounds:
        days = each.start + rng.integers(0, each.days, design.vehicles)
        for slot in slots[(rng.random(design.vehicles) < each.share)[slots // design.positions]].tolist():
            called_in.setdefault(int(days[slot // design.positions]), []).append((slot, each.entered_as))
    caught_up = design.limit_since + rng.integers(0, 30, count)
    fitted, endurance, allowance = bought.copy(), rng.exponential(size=count), _allowance(design, count, rng)
    removals = []
    for day in range(bought.min() + 1, 1):
        since, factor = design.new_supplier
        scale = (
            design.scale * np.where(second, design.second_model[1], 1) * np.where(fitted > since, factor, 1)
        )
        age = np.maximum(day - fitted, 0)
        hazard = (pace / scale) ** design.shape * (age**design.shape - np.maximum(age - 1, 0) ** design.shape)
        endurance -= hazard * (design.winter_hazard if (day + 30) % 365.25 < 91 else 1)
        due = (np.maximum(age * pace / design.limit_km, age / design.limit_days) > allowance) & (
            day >= caught_up
        )
        work = {slot: kind for slot, kind in called_in.get(day, ()) if age[slot]}
        work |= dict.fromkeys(slots[due].tolist(), design.limit_entered_as)
        work |= dict.fromkeys(slots[endurance < 0].tolist(), "failure")
        for slot, kind in work.items():
            removals.append((day, slot, "replaced" if rng.random() < design.unexplained_share else kind))
            fitted[slot], endurance[slot], allowance[slot] = (
                day,
                rng.exponential(),
                _allowance(design, 1, rng)[0],
            )
    return removals


def _allowance(design: Design, count: int, rng: np.random.Generator) -> np.ndarray:
    """The multiple of the limit at which each new part will be changed."""
    return np.where(rng.random(count) < design.kept_share, rng.normal(1, design.scatter, count), np.inf)
