"""The mathematics of the stock plan, against published values, exhaustive search and plain simulations."""

import itertools
import json

import numpy as np
import pytest
from scipy import stats

from forecasting.demand import Totals, Use, forecast_catalogue, learn_catalogue
from forecasting.demand.frontier import Choices, Frontier, Terms
from forecasting.demand.mixtures import Mixture
from forecasting.demand.requests import Asked, Requests, asked_of_history
from forecasting.demand.shortage import Supply, shortages
from forecasting.demand.stock_replay import (
    Course,
    Outcome,
    PastRequests,
    PastStore,
    Replay,
    replay_past,
    sample_lines,
    value_for,
)
from forecasting.demand.sums import Chances, Sums
from reliability.stats import InputError


def fill_rate(level, requests, supply):
    return 1 - shortages(requests, supply, np.array([[level]])).unmet_at([level])[0]


def frontier_of(requests, supply, price, **terms):
    return Frontier.of(Choices.of(requests, supply, Terms.of(price, **terms)))


@pytest.mark.parametrize(
    ("requests", "level", "loss"),
    [(Requests.of(15), 18, 0.5176095283), (Requests.of(23, doubt=(8**2 - 23) / 23**2), 14, 9.3264599802)],
)
def test_without_a_lead_time_the_shortage_is_the_loss_function_that_stockpyl_publishes(requests, level, loss):
    table = shortages(requests, Supply.of([0]), np.array([[level]]))
    assert table.short_at([level])[0] == pytest.approx(loss, abs=1e-5)


def test_the_efficient_stocks_of_sherbrookes_two_items():
    frontier = frontier_of(Requests.of([1, 4]), Supply.of([0, 0]), [5000, 1000])
    plans = {tuple(frontier.levels(plan)): plan for plan in range(len(frontier.fill_rates))}
    found = [plans[stocks] for stocks in [(0, 6), (1, 6), (1, 7), (2, 7), (2, 8)]]
    assert np.diff(found).tolist() == [1, 1, 1, 1]
    backorders = 5 * (1 - frontier.fill_rates[found])
    assert backorders == pytest.approx([1.1954, 0.5633, 0.4526, 0.1884, 0.1373], abs=6e-5)
    assert frontier.stock_values[found].tolist() == [6000, 11000, 12000, 17000, 18000]


def poisson_total(mean):
    nothing = Totals(*np.array([[0], [0], [0], [1], [0]], dtype=float))
    return Sums(nothing, {0: Chances.of_count(mean, mean)})


def test_a_lead_time_that_scatters_needs_more_stock_for_a_service_level():
    sure = Mixture([poisson_total(9)], np.ones((1, 1)))
    scattered = Mixture([poisson_total(6), poisson_total(12)], np.full((1, 2), 0.5))
    lasts = [1 - each.chance_above(np.array([14]))[0] for each in (sure, scattered)]
    assert lasts == pytest.approx([0.9585, 0.8853], abs=1e-4)
    assert [each.level(0.95)[0] for each in (sure, scattered)] == [14, 17]


def test_the_shortage_is_weighed_over_the_lead_times_and_a_weight_of_0_pads_a_row():
    table = shortages(Requests.of([3, 3]), Supply.of([[60, 999], [30, 90]], [[1, 0], [2, 2]]))
    expected = [exact_shortage(14, 3, 2), (exact_shortage(14, 3, 1) + exact_shortage(14, 3, 3)) / 2]
    assert table.short_at([14, 14]) == pytest.approx(expected, abs=1e-5)


def test_a_request_is_met_only_in_full():
    fours, ones = Requests.of(0.5, size=4), Requests.of(0.5)
    for level in (3, 4, 7, 8, 13):
        expected = fill_rate(level // 4, ones, Supply.of([45]))
        assert fill_rate(level, fours, Supply.of([45])) == pytest.approx(expected)


def simulated(level, a_month, draw_size, lead_months, pack_size=1, min_order=0, months=12_000):
    """The fill rate and the mean stock after ordering, request by request. What is short is owed."""
    random = np.random.default_rng(1)
    on_hand, coming, met, positions = level, [0] * lead_months, [], []
    for count in random.poisson(a_month, months):
        shortfall = level - on_hand - sum(coming)
        coming.append(-(-max(shortfall, min_order) // pack_size) * pack_size if shortfall > 0 else 0)
        positions.append(on_hand + sum(coming))
        on_hand += coming.pop(0)
        for _ in range(count):
            on_hand -= draw_size(random)
            met.append(on_hand >= 0)
    return np.mean(met), np.mean(positions)


@pytest.mark.parametrize(
    ("level", "a_month", "size", "terms"),
    [
        (4, 0.4, 3, {}),
        (30, 2, 3, {}),
        (3, 1, 1, {"pack_size": 6}),
        (1, 0.5, 1, {"pack_size": 50}),
        (2, 0.7, 1, {"min_order": 10}),
        (20, 6, 1, {"min_order": 2}),
        (12, 1, 3, {"pack_size": 10, "min_order": 15}),
    ],
)
def test_sizes_packs_and_minimum_orders_give_what_a_simulation_gives(level, a_month, size, terms):
    reached, stock = simulated(level, a_month, lambda random: random.geometric(1 / size), 2, **terms)
    requests = Requests.of(a_month, size=size, size_variance=size * (size - 1))
    table = shortages(requests, Supply.of([60], **terms))
    assert 1 - table.unmet_at([level])[0] == pytest.approx(reached, abs=0.02)
    assert table.stock_at(np.array([level]))[0] == pytest.approx(stock, rel=0.05)


def test_a_months_total_that_is_booked_as_one_request_has_none_ahead_of_it_in_that_month():
    random = np.random.default_rng(2)
    use, days = Use.of(random.normal(100, 10, (1, 60)).round()), np.array([60.0])
    asked = asked_of_history(use, forecast_catalogue(use, learn_catalogue(use)), days)
    frontier = frontier_of(Requests.matching(asked, days), Supply.of([30]), [1])
    # Two months' use is 200. With half a month's more ahead of each request, it would be 250.
    assert frontier.levels_for_fill_rate(0.5)[0] == pytest.approx(200, abs=12)


def test_work_that_is_certain_needs_no_safety_stock():
    asked = Asked.of_kits(np.array([4.0]), np.array([2.0]), variance=0)
    table = shortages(Requests.matching(asked, np.array([60.0])), Supply.of([30]))
    assert table.unmet_at([8])[0] < 0.01 < table.unmet_at([7])[0]


def exact_shortage(level, a_month, lead_months):
    counts = np.arange(200)
    late, early = (stats.poisson.pmf(counts, a_month * months) for months in (lead_months + 1, lead_months))
    return np.maximum(counts - level, 0) @ (late - early)


@pytest.mark.parametrize("seed", range(6))
def test_no_levels_at_all_beat_a_point_of_the_curve(seed):
    random = np.random.default_rng(seed)
    rate, lead, price = random.uniform(0.1, 1.5, 4), random.integers(0, 4, 4), random.lognormal(3, 1.5, 4)
    weight, floor = (
        (np.array([5, 1, 1, 1]), np.array([1, 0, 2, 0])) if seed % 2 else (np.ones(4), np.zeros(4))
    )
    short = np.array([[exact_shortage(s, *each) for s in range(16)] for each in zip(rate, lead, strict=True)])
    every = np.array(list(itertools.product(*(range(int(low), 16) for low in floor))))
    values, losses = every @ price, short[np.arange(4), every] @ weight

    frontier = frontier_of(Requests.of(rate), Supply.of(30 * lead), price, weight=weight, floor=floor)
    plans = np.flatnonzero(frontier.fill_rates < 0.99)
    assert len(plans) > 5
    for plan in plans:
        own = short[np.arange(4), frontier.levels(plan).astype(int)]
        assert frontier.fill_rates[plan] == pytest.approx(1 - own.sum() / rate.sum(), abs=2e-4)
        assert own @ weight == pytest.approx(
            losses[values <= frontier.stock_values[plan] + 1e-6].min(), abs=2e-4
        )


def catalogue(count=300, seed=3):
    random = np.random.default_rng(seed)
    size = random.choice([1, 1, 3, 40], count)
    requests = Requests.of(random.lognormal(-0.5, 1.2, count), size=size, size_variance=size - 1, doubt=0.05)
    supply = Supply.of(random.integers(0, 120, count), pack_size=random.choice([1, 1, 10], count))
    return requests, supply, random.lognormal(3, 1.5, count)


def test_a_budget_is_kept_and_used_and_a_fill_rate_is_just_reached():
    frontier = frontier_of(*catalogue(12))
    for share in (0.05, 0.2, 0.5):
        budget = share * frontier.stock_values[-1]
        levels = frontier.levels_for_budget(budget)
        assert 0.97 * budget < frontier.choices.value_at(levels).sum() <= budget
        assert frontier.fill_rate_of(levels) >= frontier.fill_rates[frontier.plan_for_budget(budget)]
    for target in (0.5, 0.8, 0.95):
        levels = frontier.levels_for_fill_rate(target)
        assert frontier.fill_rate_of(levels) >= target
        dearest = frontier.stock_values[frontier.plan_for_fill_rate(target)]
        assert frontier.choices.value_at(levels).sum() <= dearest + 1e-6


def test_a_kept_multiplier_gives_each_line_alone_the_level_that_it_has_among_all():
    requests, supply, price = catalogue()
    whole = frontier_of(requests, supply, price)
    plan = whole.plan_for_fill_rate(0.9)
    some = frontier_of(requests[:40], supply.some(slice(40)), price[:40])
    assert some.levels(some.plan_at(whole.multiplier(plan))).tolist() == whole.levels(plan)[:40].tolist()


def test_pins_and_floors_hold_in_every_plan():
    frontier = frontier_of(
        Requests.of([2, 2, 0]), Supply.of([30] * 3), [1, 900, 5], floor=[9, 3, 1], pinned=[2, np.nan, np.nan]
    )
    levels = np.array([frontier.levels(plan) for plan in range(len(frontier.fill_rates))])
    assert (set(levels[:, 0]), levels[:, 1].min(), set(levels[:, 2])) == ({2}, 3, {1})


def test_levels_in_force_survive_noise_in_the_forecast_but_not_a_real_change():
    requests, supply, price = catalogue()
    former = frontier_of(requests, supply, price).levels_for_fill_rate(0.95)
    factor = np.random.default_rng(4).lognormal(0, 0.04, len(price))
    busy = int(np.argmax(requests.a_month / price / requests.size))
    factor[busy] = 3
    moved = Requests.of(
        requests.a_month * factor, size=requests.size, size_variance=requests.size_variance, doubt=0.05
    )
    free, held = (frontier_of(moved, supply, price, former=each) for each in (np.nan, former))
    afresh, steady = free.levels_for_fill_rate(0.95), held.levels_for_fill_rate(0.95)
    assert (steady != former).sum() < (afresh != former).sum() / 3
    assert 0.95 <= held.fill_rate_of(steady) <= 0.9525
    assert steady[busy] > 2 * former[busy]
    assert held.choices.value_at(steady).sum() < 1.01 * held.choices.value_at(former).sum()


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="lead time is missing or out of range: series 2"):
        Supply.of([30, -1])
    with pytest.raises(InputError, match="sum of the weights"):
        Supply.of([[30, 60]], [[0, 0]])
    with pytest.raises(InputError, match="price"):
        Terms.of([3, 0])


def past_store(quantity, lead_days, requests=None, min_max=np.nan, **supply):
    count = len(quantity)
    return PastStore(
        Use.of(quantity),
        requests or PastRequests.of_months(quantity),
        Supply.of(np.broadcast_to(lead_days, count), **supply),
        Terms.of(np.random.default_rng(5).lognormal(3, 1.5, count)),
        np.full(count, 0.95),
        np.broadcast_to(min_max, (count, 2)),
        np.ones(count),
        np.zeros(count),
    )


def test_a_replay_follows_each_request():
    # With a month's lead time, the first is not counted. The others need 2 + 3, 2 + 3 + 1, 3 + 1 − 1 + 2, 4.
    times, sizes = np.array([0.5, 1.2, 1.7, 1.9, 2.5, 4.5]), np.array([2.0, 3, 1, -1, 2, 4])
    store = past_store(np.zeros((1, 5)), 30.4, PastRequests(np.zeros(6, dtype=int), times, sizes))
    course, levels = Course(store, origin=0, window=4), np.arange(7.0)[:, None]
    met, stock = course.follow(levels, levels)
    assert (course.requests.tolist(), met[:, 0].tolist()) == ([4], [0, 0, 0, 0, 1, 3, 4])
    assert stock[:, 0].tolist() == list(range(7))


def sparse_use(factor_by_month, count=400):
    random = np.random.default_rng(6)
    used = random.random((count, len(factor_by_month))) < 0.4
    return np.ceil(used * random.geometric(0.4, used.shape) * factor_by_month)


def test_the_past_corrects_a_promise_that_it_does_not_bear_out():
    steady, rising = (
        replay_past(past_store(sparse_use(growth ** np.arange(48)), 30), [np.ones(400, dtype=bool)])[0]
        for growth in (1, 1.06)
    )
    assert steady.corrected(0.9) == pytest.approx(0.9, abs=0.025)
    assert rising.corrected(0.9) < 0.86
    assert rising.corrected(rising.promise_for(0.9)) == pytest.approx(0.9)
    assert rising.corrected(0.9, share=0) == 0.9
    assert value_for(steady.plans, 0.9) < 0.7 * value_for(steady.common, 0.9)
    assert Replay.from_json(json.loads(json.dumps(steady.to_json()))).own.fill_rate == steady.own.fill_rate


def test_too_short_a_past_corrects_nothing():
    (replay,) = replay_past(past_store(sparse_use(np.ones(7)), 30), [np.ones(400, dtype=bool)])
    assert (replay.requests, replay.corrected(0.9), replay.promise_for(0.9)) == (0, 0.9, 0.9)


def test_a_min_max_rule_orders_up_to_its_max_once_the_stock_is_down_to_its_min():
    # Two a month, and none in the lead time: after ordering, the stock runs through 9, 7, 5, 9, ...
    store = past_store(np.full((50, 36), 2.0), 0, min_max=[3, 9])
    (replay,) = replay_past(store, [np.ones(50, dtype=bool)])
    assert (replay.min_max.fill_rate, replay.min_max_lines) == (1, 50)
    assert replay.min_max.stock_value / store.terms.price.sum() == pytest.approx(7, abs=0.25)


def test_a_rule_that_never_reached_a_fill_rate_has_no_value_for_it():
    outcomes = [Outcome(0.5, 100), Outcome(0.9, 300), Outcome(0.9, 900)]
    assert [value_for(outcomes, each) for each in (0.7, 0.9, 0.95)] == [pytest.approx(200), 300, None]


def test_a_sample_of_lines_stands_for_the_value_of_all():
    value = np.random.default_rng(7).lognormal(0, 2.5, 50_000)
    rows, stands_for = sample_lines(value, 2000)
    assert (len(set(rows)), stands_for.sum()) == (2000, pytest.approx(50_000))
    assert value[rows] @ stands_for == pytest.approx(value.sum(), rel=0.01)
