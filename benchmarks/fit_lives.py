"""Made-up Weibull(2, 1000) lives for the fitting benchmarks."""

import numpy as np

from reliability.stats import Weibull

TRUTH = Weibull(2, 1000)
# Each part is watched for a uniform time up to this long, which leaves 70% of them still running.
WINDOW = {False: 1125.0, True: 920.0}


def censored_lives(n: int, late_entry: bool, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """With `late_entry`, half the parts enter the records at an age of up to 600."""
    entry = rng.uniform(0, 600, n) * (rng.random(n) < 0.5) * late_entry
    life = TRUTH.age_at_cumulative_hazard(TRUTH.cumulative_hazard(entry) + rng.exponential(size=n))
    end = entry + rng.uniform(0, WINDOW[late_entry], n)
    return {"time": np.minimum(life, end), "failed": life <= end} | ({"entry": entry} if late_entry else {})


def lives_with_covariates(n: int, late_entry: bool, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The same lives, stretched by three normal covariates and two that are 0 or 1."""
    covariates = np.column_stack([rng.standard_normal((n, 3)), rng.random((n, 2)) < [0.5, 0.2]])
    stretch = np.exp(covariates @ [0.3, -0.2, 0.1, 0.4, -0.5])
    lives = censored_lives(n, late_entry, rng)
    ages = {name: lives[name] * stretch for name in ("time", "entry") if name in lives}
    return lives | ages | {"covariates": covariates}
