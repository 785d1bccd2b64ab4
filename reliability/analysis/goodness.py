"""The bootstrap test of a life, which runs only when someone asks for it."""

from reliability.stats import Fit, GoodnessOfFit, LifeData, goodness_of_fit

FEWEST_RESAMPLES, MOST_RESAMPLES = 39, 199
RESAMPLED_LIVES = 2_000_000
FLEXIBLE_COST = 20  # a fit of three or more parameters takes about this many times as long as a plain one


def check_goodness(life: Fit | None, data: LifeData) -> GoodnessOfFit:
    """With fewer resamples on large tables, since someone is waiting for it."""
    if life is None:
        return GoodnessOfFit("no_fit", "There is no fit to test.")
    work = max(data.lives, 1) * (FLEXIBLE_COST if len(life.params) > 2 else 1)
    resamples = min(max(RESAMPLED_LIVES // work, FEWEST_RESAMPLES), MOST_RESAMPLES)
    return goodness_of_fit(life, data, resamples)
