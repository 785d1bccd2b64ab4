"""How often the 90% bounds hold the truth. Exits with 1 outside 87–93%.

python -m benchmarks.fit_coverage
"""

import argparse
import sys

import numpy as np

from reliability.stats import LifeData, fit, parameter_bounds, quantile_bounds

from .fit_lives import TRUTH, censored_lives

TARGETS = (TRUTH.shape, TRUTH.scale, float(TRUTH.quantile(0.1)))
DESIGNS = ("complete", "censored", "late entry")


def made_up(design: str, failures: int, rng: np.random.Generator) -> LifeData:
    """In the censored designs `failures` is the expected number."""
    if design == "complete":
        return LifeData(TRUTH.quantile(rng.random(failures)), np.ones(failures))
    return LifeData(**censored_lives(round(failures / 0.3), design == "late entry", rng))


def trial(data: LifeData) -> list[bool] | None:
    """Hits of the likelihood-ratio and the Fisher bounds, for a sample with 3 failures or more."""
    result = fit(data)
    if not result.ok or result.failures < 3:
        return None
    hits: list[bool] = []
    for records in (data, None):
        bounds = [*parameter_bounds(result, records).values(), quantile_bounds(result, 0.1, records)]
        hits += [
            (b.lower or 0) <= true <= (b.upper or np.inf) for b, true in zip(bounds, TARGETS, strict=True)
        ]
    return hits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    samples, met = parser.parse_args().samples, True
    print("design, failures, samples | likelihood ratio: shape, scale, B10 | Fisher")
    for seed, design in enumerate(DESIGNS):
        for failures in (10, 30, 300):
            rng = np.random.default_rng([seed, failures])
            trials = [row for _ in range(samples) if (row := trial(made_up(design, failures, rng)))]
            means = 100 * np.mean(trials, axis=0)
            groups = (" ".join(f"{value:5.1f}" for value in part) for part in np.split(means, 2))
            print(f"{design:10} {failures:4} {len(trials):5} | {' | '.join(groups)}", flush=True)
            met &= all(87 <= coverage <= 93 for coverage in means[:3])
    sys.exit(not met)


if __name__ == "__main__":
    main()
