"""Simulations behind the bias correction, the automatic choice and the goodness-of-fit test.

python -m benchmarks.fit_decisions
"""

import itertools
from collections import Counter

import numpy as np

from reliability.stats import LifeData, fit, fit_all, goodness_of_fit

from .fit_coverage import DESIGNS, made_up
from .fit_lives import TRUTH, censored_lives


def stopped_at_one_age(share_failed: float, failures: int, rng: np.random.Generator) -> LifeData:
    lives, end = TRUTH.quantile(rng.random(round(failures / share_failed))), TRUTH.quantile(share_failed)
    return LifeData(np.minimum(lives, end), lives <= end)


def bias(rng: np.random.Generator) -> None:
    print("Mean error of the shape at 10 failures, plain and corrected (4,000 samples)")
    designs = {name: [made_up(name, 10, rng) for _ in range(4000)] for name in DESIGNS}
    for share in (0.02, 0.5, 0.8):
        designs[f"stopped at {share:.0%}"] = [stopped_at_one_age(share, 10, rng) for _ in range(4000)]
    for name, tables in designs.items():
        pairs = [(fit(data), fit(data, bias_correction=True)) for data in tables]
        shapes = [[one.params["shape"] for one in pair] for pair in pairs if pair[1].ok]
        print(f"  {name:15}", *(f"{error:+6.1%}" for error in np.mean(shapes, axis=0) / TRUTH.shape - 1))


def choice(rng: np.random.Generator) -> None:
    print("Family chosen for Weibull lives (200 samples)")
    for failures in (10, 30, 300):
        rankings = (fit_all(made_up("censored", failures, rng)) for _ in range(200))
        print(f"  {failures:3} failures", Counter(one.selected and one.selected.family for one in rankings))


def flips(rng: np.random.Generator) -> None:
    changes: Counter[str] = Counter()
    for _ in range(20):
        lives = censored_lives(100, False, rng)
        lowest: list[str] = []
        chosen: list[str] = []
        for n in range(30, 101):
            first = LifeData(lives["time"][:n], lives["failed"][:n])
            ranking = fit_all(first, previous=chosen[-1] if chosen else None)
            if ranking.selected:
                lowest.append(ranking.fits[0].family)
                chosen.append(ranking.selected.family)
        for name, families in (("lowest AICc", lowest), ("Fleetlife", chosen)):
            changes[name] += sum(before != after for before, after in itertools.pairwise(families))
    print("Changes of family as 20 tables grow from 30 to 100 lives:", dict(changes))


def false_alarms(rng: np.random.Generator) -> None:
    print("True Weibull rejected at the 5% level, 30 failures (500 samples, 39 resamples)")
    for design in DESIGNS:
        tables = (made_up(design, 30, rng) for _ in range(500))
        rejected = [goodness_of_fit(fit(data), data, 39, seed).rejected for seed, data in enumerate(tables)]
        print(f"  {design:15} {np.mean(rejected):.1%}")


if __name__ == "__main__":
    for seed, study in enumerate((bias, choice, flips, false_alarms)):
        study(np.random.default_rng([seed, 1]))
