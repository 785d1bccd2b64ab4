import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from reliability.stats import InputError
from reliability.stats.planning import RESOURCES, Effort, InfeasibleTarget, Subsystem, allocate_least_cost

from .support import LOADER, through_json

TWINS = (Subsystem("left", 100), Subsystem("right", 100))


def mtbfs(result):
    return [row.mtbf for row in result.allocation.subsystems]


def test_without_limits_each_rate_is_proportional_to_its_cost_of_doubling():
    # Lagrange's condition for Σ cost · log2(old rate / rate) with Σ rate fixed.
    costs = [9000, 6000, 4000, 3000, 2000]
    efforts = {subsystem.name: Effort(cost) for subsystem, cost in zip(LOADER, costs, strict=True)}
    result = through_json(allocate_least_cost(LOADER, 550, 0.9, efforts))
    weights = [row["weight"] for row in result["allocation"]["subsystems"]]
    assert weights == approx([cost / 24000 for cost in costs], rel=1e-5)
    spent = sum(c * math.log2(550 * 24000 / c / s.mtbf) for s, c in zip(LOADER, costs, strict=True))
    assert result["totals"] == approx({"cost": spent, "weight": 0, "volume": 0, "power": 0})


def test_a_dear_subsystem_is_left_alone_and_never_made_worse():
    result = allocate_least_cost(TWINS, 80, 0.9, {"left": Effort(1000), "right": Effort(1)})
    assert mtbfs(result) == approx([100, 400])
    assert result.allocation.improve_first == ("right",)


@pytest.mark.parametrize("resource", RESOURCES[1:])
def test_a_limit_moves_the_work_to_a_dearer_subsystem(resource):
    efforts = {"left": Effort(1000), "right": Effort(1, **{resource: 30})}
    result = allocate_least_cost(TWINS, 100, 0.9, efforts, {resource: 30, "cost": 5000})
    assert mtbfs(result) == approx([200, 200])
    assert result.binding == (resource,)
    assert result.added["right"][resource] == approx(30)


def test_a_limit_of_zero_rules_out_whatever_uses_it():
    efforts = {"left": Effort(1000), "right": Effort(1, power=2)}
    assert mtbfs(allocate_least_cost(TWINS, 80, 0.9, efforts, {"power": 0})) == approx([400, 100])


def test_a_target_that_is_already_met_costs_nothing():
    result = allocate_least_cost(TWINS, 40, 0.9, {"left": Effort(5), "right": Effort(5)})
    assert (mtbfs(result), result.totals["cost"]) == ([100, 100], 0)
    assert "already meets" in result.allocation.note


def test_a_budget_that_just_suffices_is_feasible():
    result = allocate_least_cost(TWINS, 100, 0.9, {"left": Effort(5), "right": Effort(5)}, {"cost": 10})
    assert mtbfs(result) == approx([200, 200], rel=1e-4)


def test_too_small_a_budget_is_explained_with_the_best_it_buys():
    with pytest.raises(InfeasibleTarget, match=r"reached is 100, .*cost limit of 10 is used up") as caught:
        allocate_least_cost(TWINS, 550, 0.9, {"left": Effort(5), "right": Effort(5)}, {"cost": 10})
    assert caught.value.best_mtbf == approx(100)


def test_ceilings_and_fixed_subsystems_are_named_as_obstacles():
    subsystems = [Subsystem("bought", 600, fixed=True), Subsystem("made", 100)]
    with pytest.raises(InfeasibleTarget, match=r"is 200, .*'bought' is fixed; 'made' is at its best"):
        allocate_least_cost(subsystems, 550, 0.9, {"made": Effort(5, best_mtbf=300)})


def random_problem(rng):
    size = rng.integers(1, 9)
    subsystems = [
        Subsystem(f"s{n}", 10 ** rng.uniform(2, 5), n > 0 and rng.random() < 0.1) for n in range(size)
    ]
    efforts = {
        subsystem.name: Effort(
            10 ** rng.uniform(1, 6),
            *(10 ** rng.uniform(-1, 2, 3) * (rng.random(3) < 0.7)),
            best_mtbf=subsystem.mtbf * 2 ** rng.uniform(0, 8),
        )
        for subsystem in subsystems
    }
    totals = {r: sum(getattr(effort, r) for effort in efforts.values()) for r in RESOURCES}
    limits = {r: total * rng.uniform(0.05, 2) for r, total in totals.items() if rng.random() < 0.6}
    target = 2 ** rng.uniform(0.01, 2) / sum(1 / subsystem.mtbf for subsystem in subsystems)
    return subsystems, target, efforts, limits


def linear_programme(subsystems, target, efforts, limits):
    """Another route to the answer: mix 400 ready-made designs of each subsystem. It can only do worse."""
    most = [0 if s.fixed else math.log2(efforts[s.name].best_mtbf / s.mtbf) for s in subsystems]
    doublings = np.outer(most, np.linspace(0, 1, 400))
    load = (np.array([[target / s.mtbf] for s in subsystems]) * 2**-doublings).ravel()
    use = {r: (np.array([[getattr(e, r)] for e in efforts.values()]) * doublings).ravel() for r in RESOURCES}
    one_each = {"A_eq": np.kron(np.eye(len(most)), np.ones(400)), "b_eq": np.ones(len(most))}
    rows, bounds = [use[r] for r in limits], list(limits.values())
    least_load = linprog(load, rows or None, bounds or None, **one_each).fun
    return target / least_load, linprog(use["cost"], [load, *rows], [1, *bounds], **one_each).fun


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_a_linear_programme_and_multiplies_to_the_target(seed):
    subsystems, target, efforts, limits = random_problem(np.random.default_rng(seed))
    best_mtbf, least_cost = linear_programme(subsystems, target, efforts, limits)
    if least_cost is None:
        with pytest.raises(InfeasibleTarget) as caught:
            allocate_least_cost(subsystems, target, 0.9, efforts, limits)
        assert caught.value.best_mtbf == approx(best_mtbf, rel=1e-4)
        return
    result = allocate_least_cost(subsystems, target, 0.9, efforts, limits)
    assert result.totals["cost"] <= least_cost * (1 + 1e-6)
    assert math.prod(row.reliability for row in result.allocation.subsystems) == approx(0.9, rel=1e-12)
    assert all(result.totals[resource] <= limit * (1 + 1e-12) for resource, limit in limits.items())
    for row in result.allocation.subsystems:
        ceiling = row.achieved_mtbf if row.fixed else efforts[row.subsystem].best_mtbf
        assert row.achieved_mtbf * (1 - 1e-12) <= row.mtbf <= ceiling * (1 + 1e-12)


@pytest.mark.parametrize(
    ("efforts", "limits", "message"),
    [
        ({"left": Effort(1)}, {}, "cost of doubling the MTBF of 'right'"),
        ({"middle": Effort(1)}, {}, "'middle', which is not one of"),
        ({}, {"mass": 1}, "no limit called 'mass'"),
        ({}, {"cost": -1}, "limit on cost must be a finite number, 0 or more"),
    ],
)
def test_bad_input_is_refused_with_the_cause(efforts, limits, message):
    with pytest.raises(InputError, match=message):
        allocate_least_cost(TWINS, 100, 0.9, efforts, limits)


@pytest.mark.parametrize("bad", [{"cost": -5}, {"cost": 0}, {"weight": -1}, {"best_mtbf": 0}])
def test_negative_efforts_are_refused(bad):
    with pytest.raises(InputError, match="must be"):
        Effort(**{"cost": 1} | bad)
