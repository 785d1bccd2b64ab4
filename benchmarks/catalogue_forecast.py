"""The catalogue forecast beside its rivals, in accuracy and speed. Exits with 1 if a target is missed.

OPENBLAS_NUM_THREADS=1 python -m benchmarks.catalogue_forecast [--raf DEMAND_XLS] [--peer PYTHON]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from forecasting.demand import (
    CatalogueBacktest,
    Use,
    backtest_catalogue,
    forecast_catalogue,
    learn_catalogue,
)

from .catalogue_stores import STORES, raf_quantities

SEED = 100
MAX_RATIO = 1.02
LEAST_COVERAGE = 0.93
TIME_IMAPA = """
import sys, time, numpy
from statsforecast.models import IMAPA
series, model, times = numpy.load(sys.argv[1]), IMAPA(), []
for _ in range(3):
    start = time.process_time()
    for one in series:
        model.forecast(one, h=13)
    times.append(time.process_time() - start)
print(min(times))
"""


def stock_for_coverage(backtest: CatalogueBacktest, rival: str, coverage: float) -> float:
    """The rival's mean scaled level, with its safety stock stretched in hindsight to reach this coverage."""
    scored = backtest.scored
    mean, level = backtest.expected[rival.partition("/")[0]][scored], backtest.levels[rival][scored]
    for stretch in np.geomspace(0.3, 30, 400):
        stretched = np.round(mean + stretch * np.maximum(level - mean, 0))
        if np.mean(backtest.actual[scored] <= stretched) >= coverage:
            return float(np.mean(stretched / backtest.scale[scored]))
    return np.inf


def accuracy(name: str, catalogues: Sequence[np.ndarray], origins: Sequence[int], horizon: int) -> bool:
    origins = [origin for origin in origins if origin + horizon <= catalogues[0].shape[1]]
    backtests = [backtest_catalogue(Use.of(each), horizon, origins) for each in catalogues]
    scores = [backtest.scores() for backtest in backtests]
    ours, *rivals = np.mean([list(each.values()) for each in scores], axis=0)
    error, _, pinball, coverage, level = ours
    best_error, _, best_pinball, _, _ = np.min(rivals, axis=0)
    rival_stock = min(
        np.mean([stock_for_coverage(backtest, rival, coverage) for backtest in backtests])
        for rival in list(scores[0])[1:]
    )
    met = max(error / best_error, pinball / best_pinball) <= MAX_RATIO and coverage >= LEAST_COVERAGE
    print(
        f"{name:10} {horizon:2} months  error {error:7.3f} ({error / best_error:.3f})  "
        f"pinball {pinball:.3f} ({pinball / best_pinball:.3f})  covers {coverage:.1%}  "
        f"stock ({level / rival_stock:.2f}){'' if met else '  MISSED'}"
    )
    return bool(met)


def accuracies(raf: np.ndarray | None, horizons: Sequence[int]) -> Iterator[bool]:
    print("In brackets: over the best rival's. The rival's stock is for the same coverage.")
    for horizon in horizons:
        if raf is not None:
            yield accuracy("RAF", [raf], (48, 60, 72), horizon)
        for name, store in STORES.items():
            if store.origins[0] + horizon <= store.months:
                # A small catalogue's scores are mostly chance, so many are averaged.
                catalogues = [store.quantities(SEED + copy) for copy in range(-(-1500 // store.parts))]
                yield accuracy(name, catalogues, store.origins, horizon)


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def plan(quantities: np.ndarray) -> None:
    """Learning, 13 months with their ranges, and a level for each part's own lead time."""
    use = Use.of(quantities)
    forecast = forecast_catalogue(use, learn_catalogue(use))
    months = forecast.by_period(30 * np.arange(1, 14))
    months.quantile(0.05)
    months.quantile(0.95)
    forecast.within(30 + np.arange(len(use)) % 360).quantile(0.95)


def speeds(quantities: np.ndarray, peer: str | None) -> Iterator[bool]:
    seconds = cpu_seconds(lambda: plan(quantities), 3)
    print(f"{len(quantities):,} parts: {seconds:.2f} s")
    if peer:
        with tempfile.TemporaryDirectory() as folder:
            np.save(table := Path(folder, "series.npy"), quantities)
            imapa = float(subprocess.check_output([peer, "-c", TIME_IMAPA, table]))
        print(f"IMAPA's point forecasts: {imapa:.2f} s, a ratio of {seconds / imapa:.2f}")
        yield seconds <= imapa
    lessons = learn_catalogue(Use.of(quantities))
    one = cpu_seconds(
        lambda: forecast_catalogue(Use.of(quantities[:1]), lessons).within(90).quantile(0.95), 50
    )
    print(f"One part's level, without learning: {one * 1e3:.2f} ms")
    large = np.vstack([replace(STORES["steady"], parts=5000).quantities(seed) for seed in range(20)])
    seconds = cpu_seconds(lambda: plan(large), 1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{len(large):,} parts by {large.shape[1]} months: {seconds:.1f} s, {megabytes:.0f} MB in all")
    yield megabytes < 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--raf", type=Path, help="demand.xls from danieldehaan96/spdf")
    parser.add_argument("--peer", help="a Python that has statsforecast")
    parser.add_argument("--horizons", type=int, nargs="*", default=[1, 6, 12])
    options = parser.parse_args()
    raf = raf_quantities(options.raf) if options.raf else None
    timed = replace(STORES["rare"], parts=5000).quantities(SEED) if raf is None else raf
    met = [*speeds(timed, options.peer), *accuracies(raf, options.horizons)]
    print(f"{sum(met)} of {len(met)} checks met")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
