"""CPU time of one forecast, as a multiple of one Weibull fit to the same lives.

python -m benchmarks.forecast_speed
"""

import time
from dataclasses import fields, replace

import numpy as np

from forecasting.demand import History, Lives, forecast_demand

from .forecast_fleets import Design, simulate
from .forecast_records import weibull_life

FITS = 20  # one is too quick to time
DESIGN = Design(
    tuple((year, 25) for year in range(8)), 2.5, (1.5, 2.0, 2.5, 3.0), positions=4, depots=5, habit_usage=2.0
)


def repeated(history: History, copies: int) -> History:
    """Copies of one fleet cost as much to forecast as a larger one, and far less to simulate."""
    lives = Lives(*(np.tile(getattr(history.lives, field.name), copies) for field in fields(Lives)))
    copy = np.repeat(np.arange(copies), len(history.lives.slot))
    vehicle = lives.vehicle + copy * len(history.vehicles)
    lives = replace(lives, vehicle=vehicle, slot=lives.slot + copy * (lives.slot.max() + 1))
    return replace(history, vehicles=list(history.vehicles) * copies, lives=lives)


def main() -> None:
    records = simulate(DESIGN, seed=0)
    print("| Vehicles | Lives | Forecast, s | Weibull fit, s | Ratio |\n" + "| --- " * 5 + "|")
    for copies in (1, 50):
        history = repeated(records.history_at(records.end), copies)
        started = time.process_time()
        for _ in range(FITS):
            life = weibull_life(history)
        fitted = time.process_time()
        forecast_demand(history, life, horizons=(45, 90, 210))
        forecast, fit = time.process_time() - fitted, (fitted - started) / FITS
        sizes = f"{len(history.vehicles):,} | {len(history.lives.slot):,}"
        print(f"| {sizes} | {forecast:.2f} | {fit:.4f} | {forecast / fit:.0f} |")


if __name__ == "__main__":
    main()
