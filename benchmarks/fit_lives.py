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
