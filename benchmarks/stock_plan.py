"""The stock plan beside one service level for all parts, and its speed. Exits with 1 if a target is missed.

OPENBLAS_NUM_THREADS=1 python -m benchmarks.stock_plan [--raf DEMAND_XLS] [--only savings|speed]
"""

import argparse
import resource
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forecasting.demand import CatalogueForecast, Use, forecast_catalogue, learn_catalogue
from forecasting.demand.frontier import Choices, Frontier, Terms
from forecasting.demand.requests import CYCLE_DAYS, Requests, asked_of_history
from forecasting.demand.shortage import Supply
from forecasting.demand.stock_replay import (
    MAX_REPLAYED_LINES,
    PastRequests,
    PastStore,
    Replay,
    replay_past,
    sample_lines,
)

from .catalogue_forecast import SEED, cpu_seconds
from .catalogue_forecast import plan as forecast_only
from .catalogue_stores import STORES, raf_quantities, raf_terms

FILL_RATE = 0.9
REACHED = (0.86, 0.94)
MAX_RATIO_RAF, MAX_RATIO = 0.45, 0.55
MAX_TIMES_THE_FORECAST = 3
MAX_MEGABYTES = 2000
STORES_TIMED = 5


class Catalogue(NamedTuple):
    quantity: np.ndarray  # [part, month]; a month's use is one request
    lead_months: np.ndarray
    price: np.ndarray

    @classmethod
    def made_up(cls, quantity: np.ndarray, seed: int) -> "Catalogue":
        """Nine prices in ten lie within a factor of 200, and lead times are up to three months."""
        random = np.random.default_rng(seed)
        return cls(quantity, random.integers(0, 4, len(quantity)), random.lognormal(3, 1.6, len(quantity)))


def curve(
    catalogue: Catalogue, forecast: CatalogueForecast, pack_size: np.ndarray, stores: np.ndarray
) -> tuple[Frontier, list[Replay]]:
    """The efficient plans of all lines, and the replays of the site and of each store."""
    use, count = Use.of(catalogue.quantity), len(catalogue.price)
    supply = Supply.of(catalogue.lead_months * CYCLE_DAYS, pack_size=pack_size)
    days, terms = supply.mean_lead_days + CYCLE_DAYS, Terms.of(catalogue.price)
    requests = Requests.matching(asked_of_history(use, forecast, days), days)
    rows, stands_for = sample_lines(requests.a_month * requests.size * terms.price, MAX_REPLAYED_LINES)
    past = PastStore(
        use[rows],
        PastRequests.of_months(catalogue.quantity[rows]),
        supply.some(rows),
        terms.some(rows),
        service_level=np.full(count, 0.95)[rows],
        min_max=np.full((len(rows), 2), np.nan),
        stands_for=stands_for,
        store=stores[rows],
    )
    groups = [past.store >= 0, *(past.store == each for each in range(1, stores.max() + 1))]
    return Frontier.of(Choices.of(requests, supply, terms)), replay_past(past, groups)


def fill_rate_after(catalogue: Catalogue, origin: int, levels: np.ndarray) -> float:
    """A month's request is met if the level covers it and the use in the lead time before it."""
    running = np.pad(catalogue.quantity.cumsum(axis=1), ((0, 0), (1, 0)))
    months = np.arange(origin, catalogue.quantity.shape[1])
    ordered = np.maximum(months - catalogue.lead_months[:, None], 0)
    need = running[:, months + 1] - np.take_along_axis(running, ordered, axis=1)
    return float((need <= levels[:, None])[catalogue.quantity[:, origin:] > 0].mean())


def saving(name: str, catalogue: Catalogue, origin: int, most: float) -> bool:
    """The levels are fixed at the origin, and replayed on the rest."""
    kept = (catalogue.price > 0) & (catalogue.lead_months <= 12) & catalogue.quantity[:, :origin].any(axis=1)
    catalogue = Catalogue(*(values[kept] for values in catalogue))
    past = catalogue._replace(quantity=catalogue.quantity[:, :origin])
    use = Use.of(past.quantity)
    forecast = forecast_catalogue(use, learn_catalogue(use))
    frontier, (replay,) = curve(past, forecast, np.ones(len(use)), np.zeros(len(use), dtype=int))
    levels = frontier.levels_for_fill_rate(replay.promise_for(FILL_RATE))
    reached = fill_rate_after(catalogue, origin, levels)
    uncorrected = fill_rate_after(catalogue, origin, frontier.levels_for_fill_rate(FILL_RATE))

    cover = forecast.within((catalogue.lead_months + 1) * CYCLE_DAYS)
    common = [np.ceil(cover.quantile(level)) for level in 1 - np.geomspace(0.8, 1e-4, 40)]
    fill_rates = [fill_rate_after(catalogue, origin, each) for each in common]
    ratio = levels @ catalogue.price / np.interp(reached, fill_rates, np.array(common) @ catalogue.price)
    met = REACHED[0] <= reached <= REACHED[1] and ratio <= most
    print(
        f"{name:10} after {origin} months  reached {reached:.1%} (uncorrected {uncorrected:.1%})  "
        f"stock ratio {ratio:.2f}{'' if met else '  MISSED'}"
    )
    return bool(met)


def savings(raf: Path | None) -> Iterator[bool]:
    if raf:
        for origin in (48, 60):
            yield saving("RAF", Catalogue(raf_quantities(raf), *raf_terms(raf)), origin, MAX_RATIO_RAF)
    for name, store in STORES.items():
        yield saving(name, Catalogue.made_up(store.quantities(SEED), SEED + 1), store.origins[0], MAX_RATIO)


def speed() -> Iterator[bool]:
    parts = replace(STORES["steady"], parts=5000)
    catalogue = Catalogue.made_up(np.vstack([parts.quantities(seed) for seed in range(20)]), SEED)
    use = Use.of(catalogue.quantity)
    forecast = forecast_catalogue(use, learn_catalogue(use))
    stores = 1 + np.arange(len(use)) % STORES_TIMED
    pack_size = np.random.default_rng(SEED).choice([1, 1, 1, 10], len(use))

    def plan_all() -> None:
        frontier, (replay, *_own) = curve(catalogue, forecast, pack_size, stores)
        frontier.levels_for_fill_rate(replay.promise_for(FILL_RATE))
        for store in range(1, STORES_TIMED + 1):
            frontier.some(stores == store).plan_for_fill_rate(FILL_RATE)

    base, seconds = cpu_seconds(lambda: forecast_only(catalogue.quantity), 2), cpu_seconds(plan_all, 2)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{len(use) // STORES_TIMED:,} parts in {STORES_TIMED} stores: forecast {base:.1f} s, curves and "
        f"replays {seconds:.1f} s, a ratio of {seconds / base:.2f}; {megabytes:.0f} MB in all"
    )
    yield seconds <= MAX_TIMES_THE_FORECAST * base
    yield megabytes < MAX_MEGABYTES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--raf", type=Path, help="demand.xls from danieldehaan96/spdf")
    parser.add_argument("--only", choices=["savings", "speed"])
    options = parser.parse_args()
    checks = {"savings": savings(options.raf), "speed": speed()}
    met = [each for name, results in checks.items() if options.only in (None, name) for each in results]
    print(f"{sum(met)} of {len(met)} checks met")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
