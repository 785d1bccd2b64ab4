import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.catalogue_stores import STORES, raf_quantities
from forecasting.demand import (
    FleetAhead,
    Lessons,
    Totals,
    Use,
    backtest_catalogue,
    forecast_catalogue,
    learn_catalogue,
)
from forecasting.demand.catalogue import MONTH_DAYS
from reliability.stats import InputError
from tests.shared_data import shared_path


def made_up(name, parts=300):
    return replace(STORES[name], parts=parts).quantities(seed=7)


def forecast(quantity, ahead=None, **more):
    return forecast_catalogue(Use.of(quantity, **more), Lessons(), ahead)


def totals(mean, variance, chance_of_use, step=1.0, drift=0.0):
    return Totals(*np.broadcast_arrays(*np.atleast_1d(mean, variance, chance_of_use, step, drift)))


@pytest.mark.parametrize(
    "further", [stats.nbinom(0.3, 0.01), stats.nbinom(40, 0.008), stats.poisson(3), stats.binom(10, 0.75)]
)
def test_a_total_is_nothing_or_a_step_plus_a_count(further):
    chance, step = 0.6, 4.0
    mean = chance * step * (1 + further.mean())
    variance = chance * step**2 * (further.var() + (1 + further.mean()) ** 2) - mean**2
    total = totals(mean, variance * (1 - 1e-12), chance, step)
    levels = np.array([0.45, 0.7, 0.95, 0.9999])
    assert total.quantile(0.39) == 0
    assert total.quantile(levels) == pytest.approx(step * (1 + further.ppf((levels - 0.4) / chance)))
    assert total.chance_above([-1, 0, 13]) == pytest.approx([1, chance, chance * further.sf(2)])
    pmf = total.pmf(0)
    assert (pmf.sum(), pmf @ np.arange(len(pmf)), pmf[0]) == pytest.approx((1, mean, 0.4))


def test_stores_add_their_chance_and_share_their_drift():
    stores = totals([4.0, 1.0, 6.0], [20.0, 2.0, 30.0], [0.5, 0.4, 0.8], [4.0, 0.25, 2.0], [1.0, 0.0, 2.0])
    parts = stores.summed([0, 1, 0])
    assert parts.mean == pytest.approx([10, 1])
    assert parts.variance == pytest.approx([20 + 30 + 2 * 1 * 2, 2])
    assert parts.chance_of_use == pytest.approx([1 - 0.5 * 0.2, 0.4])
    assert parts.step.tolist() == [2, 0.25]


@pytest.mark.parametrize("amount", [0.3, 1, 5000.5])
def test_steady_use_goes_on_over_each_window(amount):
    steady = forecast(np.full((2, 36), amount))
    assert steady.within([MONTH_DAYS, 3 * MONTH_DAYS]).mean == pytest.approx([amount, 3 * amount])
    months = steady.by_period(MONTH_DAYS * np.arange(1, 14))
    assert months.mean == pytest.approx(np.full((2, 13), amount))
    assert np.all(np.diff(months.variance) > 0)
    assert np.all(months.quantile(0.05) <= amount) and np.all(months.quantile(0.95) >= amount)


def test_use_follows_the_fleet_and_ends_when_it_leaves():
    vehicles = np.arange(10, 34)
    ahead = FleetAhead(days=[MONTH_DAYS, 2 * MONTH_DAYS, 3 * MONTH_DAYS], vehicles=[40, 10, 0])
    months = forecast([2 * vehicles], ahead, vehicles=vehicles).by_period(MONTH_DAYS * np.arange(1, 5))
    assert months.mean[0] == pytest.approx([80, 20, 0, 0])
    assert months.quantile(0.99)[0, 2:].tolist() == [0, 0]


def test_months_count_as_far_as_they_were_observed():
    observed = np.array([0] * 6 + [0.5] + [1] * 20 + [0.1])
    reasons = forecast([60 * observed], observed=observed, requests=20 * observed).reasons(0)
    assert (reasons.a_month, reasons.requests_a_month, reasons.request_size) == pytest.approx((60, 20, 3))
    assert reasons.months == pytest.approx(20.6)


def test_a_new_part_is_not_diluted_by_the_years_before_it():
    reasons = forecast([[0] * 48 + [10] * 12]).reasons(0)
    assert (reasons.a_month, reasons.months) == pytest.approx((10, 12), rel=0.01)


def test_a_busy_part_that_falls_silent_fades_but_outlasts_a_season():
    silent = forecast([[100] * 42 + [0] * 18, [100] * 52 + [0] * 8])
    assert silent.reasons(0).a_month < 1
    assert silent.reasons(1).a_month > 25


def test_a_return_cancels_the_latest_use_before_it():
    use = Use.of([[-3, 5, 0.1, 0.2, -0.3, 4, 2, -3]])
    assert use.net_quantity().tolist() == [[0, 5, 0, 0, 0, 3, 0, 0]]


def test_a_month_that_dwarfs_the_rest_is_cut_and_reported():
    slip, cut = ([2] * 10 + [month] + [2] * 13 for month in (2000, 10))
    both = forecast([slip, cut])
    assert both.reasons(0).a_month == pytest.approx(both.reasons(1).a_month)
    assert (both.reasons(0).outlier, both.reasons(1).outlier) == (2000, 0)


def test_a_part_that_goes_in_sets_is_stocked_in_sets():
    levels = forecast([[4, 0, 0, 8, 0, 4] * 6] * 4).within([10, 45, 90, 400]).quantile(0.95)
    assert np.all(levels > 0) and np.all(levels % 4 == 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("series", "months"), [(0, 12), (1, 1), (1, 5), (40, 2), (40, 14), (40, 120)])
def test_untidy_catalogues_get_distributions_that_keep_their_mean(series, months):
    random = np.random.default_rng(months)
    shape = (series, months)
    observed = random.choice([0, 0.03, 1, 1, 1], shape)
    used = (random.random(shape) < random.random((series, 1)) ** 3) * (observed > 0)
    quantity = used * random.integers(-2, 9, shape) * random.choice([0.01, 1, 1, 300], (series, 1))
    use = Use.of(quantity, vehicles=random.integers(0, 4, shape), observed=observed)
    total = forecast_catalogue(use, learn_catalogue(use)).within(random.choice([0, 1, 45, 700], series))
    level = total.quantile(0.95)
    assert np.all(total.chance_above(level) <= 0.05 + 1e-9)
    assert np.all(total.chance_above(level - total.step) > 0.05)
    for row in np.flatnonzero((total.step >= 1) & (total.variance < 1e4)):
        pmf = total.pmf(row)
        assert pmf @ np.arange(len(pmf)) == pytest.approx(total.mean[row], rel=1e-3, abs=1e-6)
    assert np.isfinite(list(backtest_catalogue(use, horizon=1).scores().values())).all()


def test_one_part_is_forecast_again_from_stored_lessons_whatever_the_order():
    use = Use.of(made_up("decaying"))
    lessons = learn_catalogue(use)
    assert learn_catalogue(use[::-1]) == lessons
    stored = Lessons.from_json(json.loads(json.dumps(lessons.to_json())))
    assert stored == lessons
    whole, alone = (
        forecast_catalogue(use, lessons).within(75),
        forecast_catalogue(use[[5]], stored).within(75),
    )
    assert (alone.mean[0], alone.variance[0]) == pytest.approx((whole.mean[5], whole.variance[5]))


def test_a_drifting_catalogue_learns_a_shorter_memory():
    steady, drifting = (learn_catalogue(Use.of(made_up(name))) for name in ("steady", "drifting"))
    series = Use.of([[3, 0, 2] * 16])
    memory = [forecast_catalogue(series, each).reasons(0).memory_months for each in (steady, drifting)]
    assert memory[0] > 1.5 * memory[1]


def test_erratic_rare_parts_do_not_widen_a_steady_part():
    oil = np.random.default_rng(0).normal(1000, 50, (1, 56))
    use = Use.of(np.vstack([oil, made_up("lumpy")]))
    level = forecast_catalogue(use, learn_catalogue(use)).within(2 * MONTH_DAYS).quantile(0.95)[0]
    assert 2000 + 1.645 * 50 * 2**0.5 < level < 2800


def test_the_backtest_knows_nothing_after_its_origin():
    quantity = made_up("smooth", parts=50)
    later = np.arange(24) >= 18
    first = backtest_catalogue(Use.of(quantity), 6, [18])
    second = backtest_catalogue(Use.of(np.where(later, -1, quantity), vehicles=1 + later), 6, [18])
    for name, level in first.levels.items():
        assert np.array_equal(level, second.levels[name])


def test_one_series_is_scored_by_itself():
    backtest = backtest_catalogue(Use.of([[2] * 6 + [11], [0] * 6 + [1]]), horizon=1)
    # The mean is 2 with no scatter, the scale is 2 + 0.25, and 9 more are used.
    assert backtest.scores(0)["mean/normal"] == pytest.approx((4, -4, 0.95 * 4, 0, 2 / 2.25))
    assert backtest.scores(1) == {}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"quantity": [[1, 2], [3, np.nan]]}, "quantity is missing or out of range: series 2, column 2"),
        ({"quantity": [1, 2]}, "a row for each series"),
        ({"quantity": [[1, 2]], "observed": [0, 1]}, "not observed: series 1, column 1"),
        ({"quantity": [[1, 2]], "vehicles": [1, 2, 3]}, "vehicles has the shape"),
    ],
)
def test_bad_use_is_refused_with_its_place(given, message):
    with pytest.raises(InputError, match=message):
        Use.of(**given)


def assert_matches_the_best_rival(scores):
    ours = scores.pop("fleetlife")
    assert ours.error <= 1.02 * min(score.error for score in scores.values())
    assert ours.pinball <= 1.02 * min(score.pinball for score in scores.values())
    assert ours.coverage >= 0.93


@pytest.mark.parametrize("name", ["decaying", "smooth", "lumpy", "new parts", "short"])
def test_made_up_catalogues(name):
    use = Use.of(made_up(name, parts=800))
    assert_matches_the_best_rival(backtest_catalogue(use, 6, STORES[name].origins).scores())


def test_royal_air_force_parts():
    use = Use.of(raf_quantities(shared_path("raf/demand.xls")))
    scores = backtest_catalogue(use, 6, [48, 60, 72]).scores()
    # The rivals' figures come from another implementation.
    rivals = {"moving_average": (3.998, 0.573), "mean": (3.815, 0.558), "sba": (3.811, 0.557)}
    for name, figures in (rivals | {"tsb": (3.881, 0.564)}).items():
        normal, counted = scores[f"{name}/normal"], scores[f"{name}/negative_binomial"]
        assert (normal.error, min(normal.pinball, counted.pinball)) == pytest.approx(figures, abs=5e-4)
    assert_matches_the_best_rival(scores)
