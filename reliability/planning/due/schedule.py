"""Each fitted part's age today, the day it falls due, and its chance of failing soon."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from fleet.derive.coverage.site import SiteCoverage
from fleet.derive.lives import PartLives
from fleet.derive.rows import Ending
from fleet.derive.vehicle import VehicleHistory
from fleet.units import BASE_UNITS_PER, METER_OF, OLD_READING_DAYS, Meter
from reliability.planning.policies import Adoptions, policy_of
from reliability.stats import Distribution, Fit

WHOLE_FLEET = "fleet"

RISK_DAYS = 30
WARNING_SHARE = 0.1  # of the interval
MAX_DAYS_EARLY = 14
_HORIZON_DAYS = 36_500

Columns = dict[str, np.ndarray]


class Remark(IntFlag):
    """Reasons why a part's age or due date is uncertain or does not apply."""

    UNKNOWN_AGE = 1
    NO_READINGS = 2
    OLD_READING = 4
    STANDING = 8
    ARRIVING = 16
    RETIRES_FIRST = 32
    PHASED_IN = 64
    ONE_OF_SEVERAL = 128


@dataclass(frozen=True)
class VehicleUse:
    """Each vehicle's service dates and pace, which is its usage a day.

    The arrays are sorted by vehicle id. Days are ordinals, and unknown values are NaN.
    """

    id: np.ndarray
    model: np.ndarray
    in_service: np.ndarray
    retired: np.ndarray  # infinite if no date is set
    last_read: np.ndarray
    aged_until: np.ndarray  # the day up to which its parts' lives count their usage
    pace: np.ndarray  # usage a day

    @classmethod
    def of(
        cls, vehicles: Sequence[VehicleHistory], unit: str, today: int, coverage: SiteCoverage
    ) -> "VehicleUse":
        recorded_until = coverage.unobserved_after(today) or today
        meter = METER_OF[unit]
        rows = []
        for vehicle in vehicles:
            row = vehicle.row
            last_read, pace = _last_read_and_pace(vehicle, meter, today)
            retired = row.retired or math.inf
            aged_until = min(coverage.carried_until or last_read, recorded_until)
            rows.append((row.id, row.model, row.in_service, retired, last_read, aged_until, pace))
        table = np.array(rows, dtype=float).reshape(-1, 7)
        table[:, -1] /= BASE_UNITS_PER[unit]
        return cls(*table[np.argsort(table[:, 0])].T)

    def usual_paces(self, today: int) -> dict[str, float]:
        """Return the median pace of each model and of the fleet, for vehicles without their own."""
        moving = (self.pace > 0) & (self.retired > today)
        groups = {f"{model:.0f}": moving & (self.model == model) for model in np.unique(self.model[moving])}
        groups[WHOLE_FLEET] = moving
        return {name: float(np.median(self.pace[rows])) for name, rows in groups.items() if rows.any()}

    def paces_or(self, usual: Mapping[str, float]) -> np.ndarray:
        """Return each vehicle's own pace, or else that of its model or the fleet."""
        paces = self.pace.copy()
        for row in np.flatnonzero(np.isnan(paces)):
            paces[row] = usual.get(f"{self.model[row]:.0f}", usual.get(WHOLE_FLEET, math.nan))
        return paces


def _last_read_and_pace(vehicle: VehicleHistory, meter: Meter, today: int) -> tuple[float, float | None]:
    if meter is Meter.CALENDAR:
        return today, 1.0
    timeline = vehicle.timeline(meter)
    return (timeline.days[-1], timeline.recent_rate()) if len(timeline) else (math.nan, None)


@dataclass(frozen=True)
class PartsInUse:
    """A row for each slot of a vehicle that is in service or yet to arrive.

    For a part of unknown age, `age` and `fitted` count from when its records begin, and it may be up to
    `hidden_age` older. An age is NaN where neither its vehicle nor any other has readings.
    """

    vehicle: np.ndarray
    model: np.ndarray
    position: np.ndarray
    age: np.ndarray
    hidden_age: np.ndarray
    fitted: np.ndarray  # a day
    starts: np.ndarray  # today, or the day of arrival
    retires: np.ndarray
    pace: np.ndarray
    remarks: np.ndarray

    @classmethod
    def of(
        cls, lives: PartLives, vehicles: VehicleUse, usual: Mapping[str, float], today: int
    ) -> "PartsInUse":
        lives = lives[lives.ending == Ending.RUNNING]
        own = np.searchsorted(vehicles.id, lives.vehicle)
        pace, last_read = vehicles.paces_or(usual)[own], vehicles.last_read[own]
        in_service = vehicles.in_service[own]
        arriving = in_service > today
        starts = np.maximum(in_service, today)
        fitted = np.minimum(lives.start_day, starts)
        # Without readings no part has a starting usage, but a recorded replacement still dates it.
        unknown = np.isnan(lives.start_usage) & (lives.fitted_by == 0) & ~arriving
        read = np.nan_to_num(lives.end_usage - np.where(unknown, lives.entry_usage, lives.start_usage))
        aged_until = np.where(np.isnan(lives.end_usage), np.nan, vehicles.aged_until[own])
        unread_days = np.maximum(today - np.fmax(aged_until, fitted), 0)
        before = np.where(np.isnan(lives.entry_usage), pace * (fitted - in_service), lives.entry_usage)
        remarks = (
            unknown * Remark.UNKNOWN_AGE
            | (np.isnan(last_read) & ~arriving) * Remark.NO_READINGS
            | (today - last_read > OLD_READING_DAYS) * Remark.OLD_READING
            | (pace == 0) * Remark.STANDING
            | arriving * Remark.ARRIVING
            | ((lives.place > 0) & ~arriving) * Remark.ONE_OF_SEVERAL
        )
        return cls(
            vehicle=lives.vehicle,
            model=vehicles.model[own].astype(np.int64),
            position=lives.position,
            age=read + np.where(unread_days > 0, pace * unread_days, 0),
            hidden_age=np.where(unknown, before, 0),
            fitted=fitted,
            starts=starts,
            retires=vehicles.retired[own],
            pace=pace,
            remarks=remarks,
        )

    def has(self, remark: Remark) -> np.ndarray:
        return self.remarks & remark.value > 0

    @property
    def moving(self) -> np.ndarray:
        return (self.pace > 0) & ~self.has(Remark.ARRIVING)


@dataclass(frozen=True)
class PartLimits:
    """The interval of each part in use, infinite where none is set, and its turn in a phase-in or else 0."""

    usage: np.ndarray
    days: np.ndarray
    turn: np.ndarray

    @classmethod
    def of(cls, parts: PartsInUse, adoptions: Adoptions, unit: str, turns: Columns | None) -> "PartLimits":
        models, own = np.unique(parts.model, return_inverse=True)
        limits = [policy_of(adoptions.of_model(model), unit).limits() for model in models.tolist()]
        usage, days = np.reshape(limits, (-1, 2))[own].T
        if turns is None:
            return cls(usage, days, np.zeros(len(own)))
        wanted = np.isin(turns["vehicle"], parts.vehicle)
        keys = zip(*(turns[name][wanted] for name in ("vehicle", "position", "fitted")), strict=True)
        turn_of = dict(zip(keys, turns["turn"][wanted], strict=True))
        own_keys = zip(parts.vehicle, parts.position, parts.fitted, strict=True)
        return cls(usage, days, np.array([turn_of.get(key, 0.0) for key in own_keys]))

    @property
    def replaces(self) -> np.ndarray:
        return np.isfinite(np.minimum(self.usage, self.days))

    def used_by(self, parts: PartsInUse) -> np.ndarray:
        """Return the share of its interval that each part has run."""
        return np.fmax(parts.age / self.usage, (parts.starts - parts.fitted) / self.days)


@np.errstate(divide="ignore", invalid="ignore")
def schedule(parts: PartsInUse, limits: PartLimits, life: Fit | None, today: int) -> Columns:
    """Return a table with each part's age, due day and chance of failing soon.

    `due` is infinite where there is no date, and `firm` says that the date does not rest on a guessed age.
    `used` is the share of the interval that has passed, and `early` is how many days early the work may be.
    """
    usage, days = limits.usage, limits.days
    due = np.minimum(_day_of_reaching(parts, usage), parts.fitted + days)
    phased = limits.turn > due
    due = np.where(phased, limits.turn, due)
    due[due > today + _HORIZON_DAYS] = np.inf
    unmetered = parts.has(Remark.NO_READINGS) & np.isfinite(usage)
    return {
        "vehicle": parts.vehicle,
        "position": parts.position,
        "age": parts.age,
        "age_days": parts.starts - parts.fitted,
        "due": due,
        "firm": np.isfinite(due) & ~parts.has(Remark.UNKNOWN_AGE) & ~unmetered,
        "used": limits.used_by(parts),
        "early": np.minimum(WARNING_SHARE * np.fmin(usage / parts.pace, days), MAX_DAYS_EARLY),
        "chance": _failure_chance(parts, life.distribution, today) if life else np.full(len(due), np.nan),
        "remarks": parts.remarks
        | phased * Remark.PHASED_IN
        | (np.isfinite(due) & (due >= parts.retires)) * Remark.RETIRES_FIRST,
    }


def within_reach(columns: Columns, last_day: int) -> Columns:
    """Return the rows that a due list up to that day may show."""
    rows = np.flatnonzero((columns["due"] <= last_day + MAX_DAYS_EARLY) | ~columns["firm"])
    return {name: column[rows] for name, column in columns.items()}


def _day_of_reaching(parts: PartsInUse, usage: np.ndarray) -> np.ndarray:
    """Return the day on which each part reaches that age, or infinity if it never does."""
    left = usage - parts.age
    # The small term keeps rounding noise from moving a whole number of days to the day before.
    day = np.floor(parts.starts + np.where(left == 0, 0, left / parts.pace) + 1e-6)
    day = np.where(np.isnan(day), np.where(left < 0, -np.inf, np.inf), day)
    return np.maximum(day, parts.fitted)


def _failure_chance(parts: PartsInUse, life: Distribution, today: int) -> np.ndarray:
    """Return each part's chance of failing in the next 30 days if it is left in place."""
    days = np.maximum(np.minimum(today + RISK_DAYS, parts.retires) - parts.starts, 0)
    further = np.where(days > 0, parts.pace * days, 0)
    usable = np.isfinite(parts.age + further)
    age, further, hidden = parts.age[usable], further[usable], parts.hidden_age[usable]
    lasting = life.conditional_reliability(further, age)
    if (rows := np.flatnonzero(hidden > 0)).size:
        so_far = _survival_at_unknown_age(life, hidden[rows], age[rows])
        # Far beyond the life this is rounding noise, so such parts keep their youngest possible age.
        rows, so_far = rows[so_far > 1e-9], so_far[so_far > 1e-9]
        lasting[rows] = _survival_at_unknown_age(life, hidden[rows], age[rows] + further[rows]) / so_far
    chance = np.full(len(usable), np.nan)
    chance[usable] = np.clip(1 - lasting, 0, 1)
    return chance


def _survival_at_unknown_age(life: Distribution, hidden: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """Return the chance that a part found on a vehicle of age `hidden` lasts a further `usage`.

    The part is either the original or a replacement. A replacement's age is taken to have a density in
    proportion to the reliability function, as in a renewal process at equilibrium.
    """
    mean_up_to = life.restricted_mean
    replacement = (mean_up_to(hidden + usage) - mean_up_to(usage)) / mean_up_to(hidden)
    return life.reliability(hidden + usage) + life.cdf(hidden) * replacement
