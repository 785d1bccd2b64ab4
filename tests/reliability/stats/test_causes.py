"""The search for causes on made-up fleets whose truth is known. Its error rates are in benchmarks/."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cause_fleets import SCALE, TODAY, Design, make_fleet, named
from reliability.stats import LifeData
from reliability.stats.causes import Factor, FleetLives, Term, find_causes
from reliability.stats.causes.hazards import AgeBands, Cells


def test_two_exponential_groups_have_the_textbook_rate_ratio_and_variance():
    """The log of (12 / 300) / (8 / 600), with the variance 1/12 + 1/8, before the wide prior's pull."""
    time = np.repeat([25.0, 75.0], [12, 8])
    bands = AgeBands(LifeData(time, np.ones(20)), np.ones(20, dtype=bool), shape=1)
    bands.exposure, bands.failures = bands.exposure.sum(axis=0)[None], np.array([20])
    model = Cells(bands, [time < 50]).fit([Term(time < 50, prior=1e4)])
    assert model.peak.theta[-1] == pytest.approx(math.log(3))
    assert model.covariance[-1, -1] == pytest.approx(1 / 12 + 1 / 8)


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        (Design(), set()),
        (Design(300, law="early"), set()),
        (Design(law="lognormal", planned_at=60_000, watched_years=2, positions=4), set()),
        (Design(10_000 // 4, depot_life=0.95), set()),  # sure, but too small to matter
        (Design(depot_life=0.6), {"depot"}),
        (Design(model_life=0.6, model_at_depot=0.8), {"model"}),
        (Design(model_life=0.6, model_at_depot=1), {"model?", "depot?"}),
        (Design(part_life=0.6), {"part"}),
        (Design(part_life=0.5, part_since=700, has_batches=False), {"part?"}),
        (Design(24, depots=6, lemons=1, lemon_life=0.15), {"vehicle"}),
        (Design(batch_life=0.4), {"batch"}),
        (Design(recent_life=0.4, has_batches=False), {"date"}),
        (Design(300, depot_life=0.6, lemons=3, lemon_life=0.2, part_life=1.5), {"depot", "vehicle", "part"}),
    ],
)
def test_the_true_causes_are_named_and_no_others(design, expected):
    assert named(make_fleet(design, 1).causes()) == expected


def test_sizes_dates_and_mean_lives_are_those_that_were_made_up():
    design = Design(600, depot_life=0.5, recent_life=0.4, lemons=2, lemon_life=0.2, has_batches=False)
    causes = make_fleet(design, 2).causes()
    depot = causes.factors["depot"].levels[0]
    assert (depot.code, depot.effect.ratio) == (0, pytest.approx(0.5, rel=0.08))
    assert causes.recent.effect.ratio == pytest.approx(0.4, rel=0.08)
    assert causes.recent.code == pytest.approx(TODAY - 270, abs=31)
    assert {level.code: level.effect.ratio for level in causes.lemons} == pytest.approx(
        {0: 0.2, 1: 0.2}, rel=0.2
    )
    parts = make_fleet(Design(600, part_life=0.5), 2).causes().factors["part"]
    assert parts.mean_life == pytest.approx(SCALE * math.gamma(4 / 3), rel=0.05)


def test_a_depot_that_only_looks_bad_is_explained_by_its_model():
    depots = make_fleet(Design(model_life=0.6, model_at_depot=0.8), 1).causes().factors["depot"]
    assert (depots.explained, depots.explained_by) == (0, ("model",))


def test_a_machine_with_nearly_every_failure_is_a_lemon_even_if_it_is_alone_at_its_depot():
    fleet = make_fleet(Design(6, shape=1, years=(0.4, 0.5), lemons=1, lemon_life=0.01, has_parts=False), 3)
    causes = fleet._replace(factors={"depot": Factor(np.minimum(fleet.lives.vehicle, 1))}).causes()
    assert named(causes) == {"vehicle"}
    assert [(level.code, level.tangled_with) for level in causes.lemons] == [(0, ("depot",))]


def test_parts_that_fail_together_count_as_one_failure():
    fleet = make_fleet(Design(shape=1), 4)
    data, rows = fleet.lives.data, np.repeat(np.arange(len(fleet.batch)), 6)
    lives = FleetLives(
        LifeData(data.time[rows], data.failed[rows]),
        *(cells[rows] for cells in (fleet.lives.vehicle, fleet.lives.start_day, fleet.lives.end_day)),
        TODAY,
    )
    factors = {name: each._replace(codes=each.codes[rows]) for name, each in fleet.factors.items()}
    assert named(find_causes(lives, factors, fleet.batch[rows], [], 0.02)) == set()


def test_a_hard_season_does_not_convict_the_parts_that_were_fitted_in_it():
    """Random failures, five times as frequent in the last 120 days for parts of every age."""
    rng, rows = np.random.default_rng(5), []
    for vehicle in range(200):
        fitted = TODAY - 1500
        days = np.arange(fitted + 1, TODAY)
        for day in days[rng.random(days.size) < np.where(days > TODAY - 120, 5, 1) / 300]:
            rows.append((vehicle, fitted, day, 1))
            fitted = day
        rows.append((vehicle, fitted, TODAY, 0))
    vehicle, start, end, failed = np.array(rows).T
    lives = FleetLives(LifeData(end - start, failed), vehicle, start, end, TODAY)
    causes = find_causes(lives, {}, np.full(len(rows), -1), [], 0.02)
    assert (named(causes), causes.all_parts_changed) == (set(), True)


def test_the_unit_of_the_lives_changes_nothing():
    fleet = make_fleet(Design(depot_life=0.7), 6)
    data = fleet.lives.data
    miles = fleet._replace(lives=replace(fleet.lives, data=LifeData(data.time / 1.609, data.failed)))
    first, second = (each.causes().factors["depot"].levels[0].effect for each in (fleet, miles))
    assert first == pytest.approx(second, rel=1e-5)
