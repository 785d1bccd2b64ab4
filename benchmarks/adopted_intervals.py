"""Check what Fleetlife learns about intervals on made-up fleets: who follows them, and which models differ.

python -m benchmarks.adopted_intervals [SEEDS]
"""

import itertools
import sys
from datetime import date
from typing import NamedTuple

import numpy as np

from benchmarks.forecast_records import Records, Slot, weibull_life
from forecasting.demand import History, Policy, Vehicle, forecast_demand
from forecasting.demand.inputs import FAILURE, PREVENTIVE
from reliability.stats import LifeData, Weibull, fit
from reliability.stats.planning import CostCriterion, best_interval
from reliability.stats.planning.group_lives import lives_by_group

TODAY = date(2022, 12, 31).toordinal()
FUTURES = 20  # simulated for each vehicle


class Workshop(NamedTuple):
    """From the adoption on, a part that passes `at` intervals is changed with the chance `share`."""

    share: float = 1.0
    at: float = 1.0
    delay: float = 0.0  # in days
    scatter: bool = False  # the delay is exponential


WORKSHOPS = {
    "follows it": Workshop(),
    "changes four parts in five": Workshop(share=0.8),
    "changes half": Workshop(share=0.5),
    "is 100 days late": Workshop(delay=100),
    "is 60 days late on average": Workshop(delay=60, scatter=True),
    "changes at 1.5 intervals": Workshop(at=1.5),
    "changes at 0.6 intervals": Workshop(at=0.6),
    "ignores it": Workshop(share=0),
}
# The vehicles and their part's life. The interval is half the scale.
FLEETS = [(100, Weibull(3, 80_000)), (25, Weibull(2.2, 40_000)), (200, Weibull(4, 160_000))]


def fleet_under(
    workshop: Workshop, adopted_ago: int, vehicles: int, life: Weibull, seed: int
) -> tuple[History, float]:
    """A fleet's history, and its mean demand in the coming year. Days count from today."""
    random = np.random.default_rng(seed)

    def removal(fitted: float, rate: float, after: float) -> tuple[float, int]:
        while True:
            fails = fitted + life.scale * random.weibull(life.shape) / rate
            due = max(fitted + workshop.at * life.scale / 2 / rate, -adopted_ago)
            due += workshop.delay * (random.exponential() if workshop.scatter else 1)
            end = min((fails, FAILURE), (due if random.random() < workshop.share else np.inf, PREVENTIVE))
            if end[0] > after:
                return end

    fleet, slots, demand = [], [], 0.0
    for index in range(vehicles):
        age, rate = int(random.integers(900, 2500)), random.uniform(110, 190)
        fitted, changes = float(-age), []
        while (end := removal(fitted, rate, fitted))[0] <= 0:
            fitted = end[0]
            changes.append((TODAY + round(fitted), rate * (age + round(fitted)), end[1]))
        read = np.array([*range(0, age, 30), age])
        fleet.append(Vehicle(0, 0, TODAY - age, TODAY - age, None, TODAY - age + read, rate * read))
        slots.append(Slot(index, True, changes))
        for _ in range(FUTURES):
            day = removal(fitted, rate, 0)[0]
            while day <= 365:
                demand, day = demand + 1 / FUTURES, removal(day, rate, day)[0]
    return Records(fleet, slots, TODAY, False).history_at(TODAY), demand


def compliance_row(name: str, adopted_ago: int, seeds: int) -> str:
    ratios, found = [], []
    for (vehicles, life), seed in itertools.product(FLEETS, range(seeds)):
        history, truth = fleet_under(WORKSHOPS[name], adopted_ago, vehicles, life, seed)
        policy = Policy(life.scale / 2, None, since=TODAY - adopted_ago)
        forecast = forecast_demand(history, weibull_life(history), policy=policy)
        ratios.append(forecast.year.expected / truth)
        found.append(bool(forecast.compliance and forecast.compliance.ignored))
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    return f"| {name} | {adopted_ago} | {np.mean(ratios):.2f} | {spread} | {np.mean(found):.0%} |"


def model_lives(
    models: list[tuple[int, float, float]], seed: int, frailty: float = 0.0
) -> tuple[LifeData, np.ndarray, np.ndarray, int]:
    """Censored lives, five to a vehicle, for `lives_by_group`. Each model is (lives, shape, scale)."""
    random = np.random.default_rng(seed)
    sizes, shapes, scales = np.transpose(models)
    model = np.repeat(np.arange(len(models)), sizes.astype(int))
    vehicle = np.arange(len(model)) // 5
    luck = np.exp(frailty * random.standard_normal(len(model)))[vehicle]
    life = luck * scales[model] * random.weibull(shapes[model])
    watched = random.uniform(20_000, 200_000, len(model))
    return LifeData(np.minimum(life, watched), life < watched), model, vehicle, len(models)


def models_row(factor: float, frailty: float, seeds: int) -> str:
    """How often three models are told apart when the second's life is `factor` times the others'."""
    models, criterion = (
        [(200, 3, 80_000.0), (100, 3, 80_000 * factor), (15, 3, 80_000.0)],
        CostCriterion(1, 5),
    )
    told, costs = [], []
    for seed in range(seeds):
        data, *groups = model_lives(models, seed, frailty)
        lives = lives_by_group(data, *groups)
        told.append(lives is not None)
        truth = Weibull(*models[1][1:])
        advised = best_interval(lives[1] if lives else fit(data, "weibull").distribution, criterion).interval
        costs.append(
            criterion.loss(truth, np.array([advised or 1e9]))[0] / best_interval(truth, criterion).value
        )
    return f"| {factor} | {frailty} | {np.mean(told):.1%} | {'' if frailty else f'{np.mean(costs):.3f}'} |"


def main(seeds: int) -> None:
    print("| The workshop | Days since adoption | Demand / truth | Single runs | Finding |")
    for name, adopted_ago in itertools.product(WORKSHOPS, (120, 365, 1000)):
        print(compliance_row(name, adopted_ago, seeds), flush=True)
    print("\n| Life of one model | Spread among vehicles | Told apart | Its cost / best |")
    for factor, frailty in ((1, 0), (1, 0.3), (0.8, 0), (0.5, 0), (2, 0)):
        print(models_row(factor, frailty, 300 * seeds if factor == 1 else 30 * seeds), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
