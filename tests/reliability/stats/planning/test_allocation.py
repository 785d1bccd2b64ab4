import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reliability.stats import InputError
from reliability.stats.planning import (
    ALLOCATION_CRITERIA,
    InfeasibleTarget,
    Judgment,
    Ratings,
    Subsystem,
    ahp_weights,
    allocate,
    allocate_weighted,
)

from .support import LOADER, examples, through_json

EVEN = dict.fromkeys(ALLOCATION_CRITERIA, 1)
TWINS = (Subsystem("left", 100), Subsystem("right", 100))


def test_loader_table():
    result = through_json(allocate(LOADER, target_mtbf=550, reliability=0.9))
    assert result["mission_time"] == approx(57.948, abs=5e-4)
    assert result["achieved_mtbf"] == approx(90.71, abs=5e-3)
    expected = {
        "Engine": (0.22678, 0.41233, 0.97639),
        "Transmission": (0.18143, 0.32986, 0.98107),
        "Hydraulics": (0.25918, 0.47124, 0.97306),
        "Working device": (0.18143, 0.32986, 0.98107),
        "Other": (0.15119, 0.27489, 0.98420),
    }
    assert [row["subsystem"] for row in result["subsystems"]] == list(expected)
    for row in result["subsystems"]:
        found = (row["weight"], 1000 * row["failure_rate"], row["reliability"])
        assert found == approx(expected[row["subsystem"]], abs=5e-6)
    assert math.prod(row["reliability"] for row in result["subsystems"]) == approx(0.9, rel=1e-14)


def test_the_largest_excess_rate_is_improved_first():
    order = allocate(LOADER, 550, 0.9).improve_first
    assert order == ("Hydraulics", "Engine", "Transmission", "Working device", "Other")


def test_a_fixed_subsystem_comes_out_of_the_budget_first():
    result = allocate(
        [Subsystem("bought", 400, fixed=True), Subsystem("a", 50), Subsystem("b", 100)], 100, 0.9
    )
    assert [row.failure_rate for row in result.subsystems] == approx([0.0025, 0.005, 0.0025])
    assert [row.weight for row in result.subsystems] == approx([0.25, 0.5, 0.25])
    assert result.improve_first == ("a", "b")


@pytest.mark.parametrize(("target", "used"), [(550, "275%"), (200, "100%")])
def test_fixed_subsystems_that_use_the_whole_budget_are_explained(target, used):
    bought = [Subsystem("axle", 300, fixed=True), Subsystem("pump", 600, fixed=True)]
    with pytest.raises(InfeasibleTarget, match=rf"\(axle, pump\) alone use {used}.*would be 200") as caught:
        allocate([*bought, Subsystem("engine", 400)], target, 0.9)
    assert caught.value.best_mtbf == approx(200)


def test_a_target_that_is_already_met_leaves_nothing_to_improve():
    for subsystems in (LOADER, [Subsystem("bought", 400, fixed=True)]):
        result = allocate(subsystems, 50, 0.9)
        assert result.improve_first == ()
        assert "already meets" in result.note


@pytest.mark.parametrize(("criterion", "ratio"), [("environment", 0.5), ("repair", 2), ("improvement", 2)])
def test_harshness_tightens_a_share_and_easy_repair_or_potential_loosens_it(criterion, ratio):
    weights = dict.fromkeys(ALLOCATION_CRITERIA, 0) | {criterion: 1}
    left, right = allocate_weighted(TWINS, 200, 0.9, {"left": Ratings(**{criterion: 5})}, weights).subsystems
    assert left.failure_rate / right.failure_rate == approx(ratio)


def test_criteria_are_weighted_by_fuzzy_ahp():
    judgments = [
        Judgment("environment", "repair", 3),
        Judgment("environment", "improvement", 5),
        Judgment("repair", "improvement", 3),
    ]
    weights = ahp_weights(judgments, 0.5, 0.5).weights
    left, right = allocate_weighted(TWINS, 200, 0.9, {"left": Ratings(5, 4, 1)}, weights).subsystems
    assert left.failure_rate / right.failure_rate == approx(2 ** (-0.62788 + 0.26388 / 2 - 0.10824), rel=1e-5)


def test_equal_ratings_give_the_plain_allocation():
    ratings = {subsystem.name: Ratings(5, 2, 4) for subsystem in LOADER}
    weighted = [row.weight for row in allocate_weighted(LOADER, 550, 0.9, ratings, EVEN).subsystems]
    assert weighted == approx([row.weight for row in allocate(LOADER, 550, 0.9).subsystems])


@examples
@given(
    st.lists(
        st.tuples(st.floats(1e-2, 1e8), st.builds(Ratings, *[st.floats(1, 5)] * 3)), min_size=1, max_size=9
    ),
    st.floats(1, 1e6),
    st.floats(0.001, 0.9999),
    st.floats(1.001, 100),
)
def test_allocations_multiply_to_the_target(rows, target, reliability, bought_margin):
    ratings = {f"s{n}": rating for n, (_, rating) in enumerate(rows)}
    subsystems = [Subsystem(f"s{n}", mtbf) for n, (mtbf, _) in enumerate(rows)]
    subsystems.append(Subsystem("bought", target * bought_margin, fixed=True))
    plain = allocate(subsystems, target, reliability)
    for result in (plain, allocate_weighted(subsystems, target, reliability, ratings, EVEN)):
        assert math.prod(row.reliability for row in result.subsystems) == approx(reliability, rel=1e-12)
        assert sum(row.weight for row in result.subsystems) == approx(1)
        assert result.subsystems[-1].mtbf == approx(target * bought_margin)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: allocate(LOADER, 550, 1), "strictly between 0 and 1"),
        (lambda: allocate(LOADER, 550, 0), "strictly between 0 and 1"),
        (lambda: allocate(LOADER, 550, 90), "strictly between 0 and 1"),
        (lambda: allocate(LOADER, -550, 0.9), "target MTBF must be a finite number above 0"),
        (lambda: allocate([], 550, 0.9), "at least one subsystem"),
        (lambda: allocate([*LOADER, LOADER[0]], 550, 0.9), "'Engine' is listed 2 times"),
        (lambda: allocate([Subsystem("", 5)], 550, 0.9), "needs a name"),
        (lambda: Subsystem("Engine", 0), "MTBF of 'Engine'"),
        (lambda: Subsystem("Engine", math.inf), "MTBF of 'Engine'"),
        (lambda: Ratings(repair=6), "repair rating must be from 1 to 5"),
        (lambda: allocate_weighted(LOADER, 550, 0.9, {"Cab": Ratings()}, EVEN), "'Cab', which is not one of"),
        (lambda: allocate_weighted(LOADER, 550, 0.9, {}, {"repair": 1}), "environment, repair, improvement"),
        (lambda: allocate_weighted(LOADER, 550, 0.9, {}, EVEN | {"repair": -1}), "weight of repair"),
    ],
)
def test_bad_input_is_refused_with_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
