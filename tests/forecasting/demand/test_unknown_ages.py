"""The likely age of a part after a gap in the records."""

import numpy as np
import pytest

from forecasting.demand.exposure import Hazard
from forecasting.demand.unknown_ages import UnknownAges
from reliability.stats import Weibull
from tests.reliability.stats.test_hidden import simulated_ages


class RunToFailure:
    def failure_hazard(self, usage, level):
        return Hazard.of_life(Weibull(3, 100)).at(usage)

    def habit_hazard(self, usage, days, model):
        return 0.0

    def limits_of(self, model):
        return np.full((2, len(model)), np.inf)

    def changed_at(self, limit):
        return limit


@pytest.mark.parametrize(("unseen", "before"), [(30.0, 20.0), (40.0, 70.0), (150.0, 50.0)])
def test_the_old_part_may_still_be_there(unseen, before):
    age, left = simulated_ages(unseen, before)
    parts = UnknownAges(
        RunToFailure(), *(np.array([each]) for each in (0, 0.0, 1.0, 20.0, 20, unseen, before))
    )
    likely = parts.quantiles((np.arange(1000)[None] + 0.5) / 1000)
    assert np.mean(likely > unseen) == pytest.approx(np.mean(age[left > 20] > unseen), abs=0.01)
    assert likely.mean() == pytest.approx(age[left > 20].mean(), abs=1.0)
