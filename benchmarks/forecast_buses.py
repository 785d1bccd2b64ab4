"""Back-test on the Madison Metro bus engines (Rust, 1987).

python -m benchmarks.forecast_buses FOLDER, where FOLDER holds vehicles.csv, readings.csv and events.csv.
"""

import csv
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np

from forecasting.demand import Backtest, History, Vehicle, backtest
from reliability.stats import Fit

from .forecast_records import FAILURE, Records, Slot, selected_life


def _day(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _by_vehicle(path: Path) -> dict[str, list[tuple[int, float]]]:
    points = defaultdict(list)
    for row in sorted(_rows(path), key=lambda row: row["date"]):
        points[row["vehicle"]].append((_day(row["date"]), float(row["odometer"])))
    return points


def load_buses(folder: Path) -> Records:
    """A bus is unknown until it enters service, so its purchase comes as a surprise to the forecast."""
    rows = _rows(folder / "vehicles.csv")
    readings, events = _by_vehicle(folder / "readings.csv"), _by_vehicle(folder / "events.csv")
    models = sorted({row["model"] for row in rows})
    vehicles, slots = [], []
    for index, row in enumerate(rows):
        days, usage = map(np.array, zip(*readings[row["vehicle"]], strict=True))
        dates = _day(row["in_service"]), _day(row["history_from"])
        vehicles.append(Vehicle(models.index(row["model"]), 0, *dates, None, days, usage))
        slots.append(Slot(index, True, [(*event, FAILURE) for event in events[row["vehicle"]]]))
    return Records(vehicles, slots, max(int(v.days[-1]) for v in vehicles), plans_known=False)


def bus_backtest(buses: Records, life_of: Callable[[History], Fit | None]) -> Backtest:
    first, last = date(1977, 12, 1), date(1984, 3, 1)
    return backtest(
        buses.history_at, first=first, last=last, horizon=12, records_end=buses.end, life_of=life_of
    )


def main() -> None:
    buses, started = load_buses(Path(sys.argv[1])), time.process_time()
    result = bus_backtest(buses, selected_life)
    print(f"{len(result.rows)} origins in {time.process_time() - started:.1f} s of CPU, with the life fits\n")
    print("| Method | Error | Bias | 90% range covers | Fill rate | Average stock |\n" + "| --- " * 6 + "|")
    for name, score in result.scores.items():
        print(
            f"| {name} | {score.mae:.2f} | {score.bias:+.2f} | {score.coverage:.0%} "
            f"| {score.fill_rate:.0%} | {score.average_stock:.1f} |"
        )


if __name__ == "__main__":
    main()
