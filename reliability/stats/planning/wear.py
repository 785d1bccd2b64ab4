"""Wear measurements of one part of a friction pair: the published regression, and lives by extrapolation."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from reliability.stats import InputError
from reliability.stats.errors import require_positive

from .checks import require_not_negative

GlobalWeights = Mapping[str, Mapping[str, float]]

# A flatter power law comes from gauge error more often than from wear, and gives an absurdly long life.
_LEAST_EXPONENT = 0.25


@dataclass(frozen=True)
class Measurement:
    """The wear of one specimen, `item` in `group`, at an age. A specimen may be measured repeatedly."""

    group: str
    item: str
    age: float
    wear: float

    def __post_init__(self) -> None:
        require_positive(f"age of {label(self.group, self.item)}", self.age)
        require_not_negative(f"wear of {label(self.group, self.item)}", self.wear)


@dataclass(frozen=True)
class Specimen:
    """`age` and `wear` are the latest. `life` is None without wear, `exponent` without a power law."""

    group: str
    item: str
    weight: float
    age: float
    wear: float
    life: float | None
    exponent: float | None
    note: str


@dataclass(frozen=True)
class GroupWear:
    group: str
    mean: float
    weighted_mean: float


@dataclass(frozen=True)
class WearRegression:
    """β and λ = exp(intercept) change with the unit of wear. λ is None where it is too large for a number."""

    beta: float
    lambda_: float | None
    intercept: float
    groups: tuple[GroupWear, ...]
    notes: tuple[str, ...]


def label(group: str, item: str) -> str:
    return f"'{item}' in the group '{group}'"


def wear_regression(measurements: Iterable[Measurement], weights: GlobalWeights) -> WearRegression:
    """As published: each group's weighted mean wear against the log of its plain mean wear."""
    by_group = defaultdict(list)
    for (group, item), readings in _by_specimen(measurements, weights).items():
        by_group[group].append((_latest(readings)[1], weights[group][item]))
    groups = []
    for group, rows in by_group.items():
        wear, weight = zip(*rows, strict=True)
        groups.append(GroupWear(group, fmean(wear), fmean(wear, weight)))
    worn = [row for row in groups if row.mean > 0]
    log_means = np.log([row.mean for row in worn])
    if not worn or np.ptp(log_means) < 1e-9:
        raise InputError(
            "The published regression needs two or more groups whose mean wear differs from "
            "zero and from each other."
        )
    beta, intercept = np.polyfit(log_means, [row.weighted_mean for row in worn], 1).tolist()
    notes = tuple(
        f"The group '{row.group}' shows no wear. Zero has no logarithm, so the group is left out."
        for row in groups
        if row.mean == 0
    )
    return WearRegression(
        beta, math.exp(intercept) if intercept < 700 else None, intercept, tuple(groups), notes
    )


def extrapolate(measurements: Iterable[Measurement], limit: float, weights: GlobalWeights) -> list[Specimen]:
    """Each specimen with the age at which it reaches the limit, and weights rescaled to sum to 1."""
    require_positive("wear limit", limit)
    specimens = _by_specimen(measurements, weights)
    total = math.fsum(weights[group][item] for group, item in specimens)
    rows = []
    for (group, item), readings in specimens.items():
        age, wear = _latest(readings)
        rows.append(Specimen(group, item, weights[group][item] / total, age, wear, *_life(readings, limit)))
    return rows


def _by_specimen(
    measurements: Iterable[Measurement], weights: GlobalWeights
) -> dict[tuple[str, str], list[Measurement]]:
    specimens = defaultdict(list)
    for reading in sorted(measurements, key=lambda m: (m.group, m.item, m.age, m.wear)):
        specimens[reading.group, reading.item].append(reading)
    if not specimens:
        raise InputError("There are no wear measurements.")
    for group, item in specimens:
        if item not in weights.get(group, {}):
            raise InputError(f"There is no weight for {label(group, item)}.")
        require_positive(f"weight of {label(group, item)}", weights[group][item])
    return specimens


def _latest(readings: Sequence[Measurement]) -> tuple[float, float]:
    age = readings[-1].age
    return age, fmean(reading.wear for reading in readings if reading.age == age)


def _life(readings: Sequence[Measurement], limit: float) -> tuple[float | None, float | None, str]:
    """The life, the exponent of the power law if one was used, and a note on any special treatment."""
    worn = [reading for reading in readings if reading.wear > 0]
    if not worn:
        return (
            None,
            None,
            "It shows no wear, so it counts as outliving all the others, with no life of its own.",
        )
    notes = ["Its readings of zero wear are left out."] if len(worn) < len(readings) else []
    age, wear = _latest(worn)
    if worn[0].age < age:
        log_age, log_wear = np.log([(reading.age, reading.wear) for reading in worn]).T
        centred = log_age - log_age.mean()
        exponent = float(centred @ log_wear / (centred @ centred))
        if exponent >= _LEAST_EXPONENT:
            life = np.exp(log_age.mean() + (math.log(limit) - log_wear.mean()) / exponent)
            return float(life), exponent, " ".join(notes)
        notes.append(
            "Its wear hardly grew between readings, so the latest one is extrapolated in proportion."
        )
    return age * limit / wear, None, " ".join(notes)
