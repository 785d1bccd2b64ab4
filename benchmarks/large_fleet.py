"""Write the five record files of a made-up fleet: 50 components and ten years of monthly readings.

    python -m benchmarks.large_fleet FOLDER --vehicles 10000

Each vehicle has 120 readings and about 100 events. Import the files with --create-missing.
"""

import argparse
import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gamma

COMPONENTS = [f"Component {number:02}" for number in range(1, 51)]
DEPOTS = ["North", "East", "South", "West", "Harbour"]
MODELS = ["City 12", "City 18", "Midi 9", "Coach 13"]
MONTHS = 120
LAST_DAY = date(2025, 12, 1)
LIVES_DRAWN = 24  # for each slot; far more than ten years use up


class Design(NamedTuple):
    """The Weibull life of each component in km, and its replacement interval (infinite for most)."""

    shape: np.ndarray
    scale: np.ndarray
    interval: np.ndarray


def write_fleet(folder: Path, vehicles: int, *, seed: int = 0, last_day: date = LAST_DAY) -> list[Path]:
    """The paths of vehicles, readings, events, parts and stock. Records end in the month of `last_day`."""
    rng = np.random.default_rng(seed)
    design = _design(rng)
    days = (np.datetime64(last_day, "M") + np.arange(1 - MONTHS, 1)).astype("datetime64[D]")
    numbers = [f"{number:05}" for number in range(1, vehicles + 1)]
    monthly = rng.gamma(25, 200, (vehicles, 1)) * rng.gamma(40, 1 / 40, (vehicles, MONTHS - 1))
    meters = np.pad(monthly.cumsum(axis=1), ((0, 0), (1, 0))).round().astype(int)
    dates = days.astype(str).tolist()
    files: dict[str, Iterable[Sequence[Any]]] = {
        "vehicles vehicle model in_service depot": (
            (number, MODELS[index % len(MODELS)], dates[0], DEPOTS[index % len(DEPOTS)])
            for index, number in enumerate(numbers)
        ),
        "readings vehicle date odometer unit": (
            (number, day, value, "km")
            for number, meter in zip(numbers, meters, strict=True)
            for day, value in zip(dates, meter.tolist(), strict=True)
        ),
        "events vehicle date component event odometer unit reference cost": (
            row
            for number, meter in zip(numbers, meters, strict=True)
            for row in _events(rng, design, number, days, meter)
        ),
        "parts component part_number supplier lead_time_days pack_size unit_cost": (
            (
                name,
                f"P-{index:03}",
                f"Supplier {index % 4 + 1}",
                10 + index % 5 * 10,
                1 + index % 3,
                40 + index,
            )
            for index, name in enumerate(COMPONENTS)
        ),
        "stock part_number date on_hand depot": (
            (f"P-{index:03}", dates[-1], rng.poisson(vehicles / 200), depot)
            for index in range(len(COMPONENTS))
            for depot in DEPOTS
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    return [write_table(folder, *heading.split(), rows=rows) for heading, rows in files.items()]


def _design(rng: np.random.Generator) -> Design:
    shape = rng.uniform(1.0, 3.5, len(COMPONENTS))
    mean = rng.permutation(np.geomspace(150_000, 520_000, len(COMPONENTS)))
    planned = np.arange(len(COMPONENTS)) % 5 == 0
    return Design(shape, mean / gamma(1 + 1 / shape), np.where(planned, mean, np.inf))


def _events(
    rng: np.random.Generator, design: Design, number: str, days: np.ndarray, meter: np.ndarray
) -> Iterator[tuple[Any, ...]]:
    lives = design.scale * rng.weibull(design.shape, (LIVES_DRAWN, len(COMPONENTS))) + 1000
    ends = np.minimum(lives, design.interval).cumsum(axis=0)
    happened = ends < meter[-1]
    odometers = ends[happened].astype(int)
    dates = np.interp(odometers, meter, days.astype(int)).round().astype(int).astype("datetime64[D]")
    columns = (dates.astype(str), happened.nonzero()[1], (lives < design.interval)[happened], odometers)
    rows = sorted(zip(*(column.tolist() for column in columns), strict=True))
    for job, (day, component, failed, odometer) in enumerate(rows, 1):
        kind, cost = ("failure", 300 + 9 * component) if failed else ("preventive", 90 + 2 * component)
        yield number, day, COMPONENTS[component], kind, odometer, "km", f"J{number}-{job}", cost


def write_table(folder: Path, name: str, *columns: str, rows: Iterable[Sequence[Any]]) -> Path:
    path = folder / f"{name}.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(rows)
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--vehicles", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--last-day", type=date.fromisoformat, default=LAST_DAY)
    chosen = parser.parse_args()
    for written in write_fleet(chosen.folder, chosen.vehicles, seed=chosen.seed, last_day=chosen.last_day):
        print(written)
