"""Let Fleetlife run two made-up stores for 24 months, and compare the fill rate with its promise.

    python -m benchmarks.closed_loop [SCENARIO ...] [--seeds 1] [--first-seed 0] [--months]

Each month the new records are imported, the order is published as drafted, and the goods are received as they
come. Every request counts towards the fill rate, whether it was recorded or not.
"""

import argparse
import tempfile
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from django.db import transaction

from benchmarks.flawed_records import report, run, start_empty_site
from benchmarks.working_stores import Arrival, Habits, Short, Size, WorkingStores, order_day

MAX_MISS = 0.03  # over all the months, and over the last twelve


class Scenario(NamedTuple):
    habits: Habits = Habits()
    fill_rate: float = 0.95
    budget_share: float | None = None  # of the opening stock's value; it replaces the fill rate


SCENARIOS = {
    "90": Scenario(fill_rate=0.9),
    "95": Scenario(),
    "budget": Scenario(budget_share=0.8),
    "late": Scenario(Habits(late_days=20)),
    "unrecorded": Scenario(Habits(unrecorded=0.15, count_months=(1, 2, 3))),
    "unentered": Scenario(Habits(Short.BOUGHT_UNENTERED)),
    "waits": Scenario(Habits(Short.WAITS)),
    "owed": Scenario(Habits(Short.OWED)),
    "lost": Scenario(Habits(Short.LOST)),
}


class Month(NamedTuple):
    """One month's order, and what came of the requests until the next."""

    promised: float
    planned_value: float
    stock_value: float  # on hand and on order, just after ordering
    levels: list[int]
    orders_held: list[bool]  # for each store: a schedule would have left the draft to the buyer
    counted_wrong: list[bool]  # for each shelf that was counted: Fleetlife's stock is not the ledger's
    uncounted_wrong: list[bool]
    met: list[bool]


def work(stores: WorkingStores, scenario: Scenario, folder: Path) -> list[Month]:
    """Run the stores on the present site, which must be empty."""
    months = []
    for month in range(stores.size.months):
        counted = stores.count(month)
        run("import_records", *stores.write(folder), "--create-missing")
        run("recompute", "--as-of", stores.today)
        if not month:
            _set_policy(stores, scenario)
        wrong = _stock_differs(stores)
        plan = next(point for point in report("stock-plan") if point["chosen"])
        orders = _publish(stores)
        lines = {(line["part_number"], order["depot"]): line for order in orders for line in order["lines"]}
        stock_value, earlier = _stock_value(stores), len(stores.met)
        while stores.today < order_day(month + 1):
            _receive(stores.work_a_day(), stores.today)
        months.append(
            Month(
                promised=plan["fill_rate"],
                planned_value=plan["stock_value"],
                stock_value=stock_value,
                levels=[lines[shelf]["order_up_to"] for shelf in stores.shelves],
                orders_held=[any(line["jump"] for line in order["lines"]) for order in orders],
                counted_wrong=[wrong[shelf] for shelf in wrong if shelf in counted],
                uncounted_wrong=[wrong[shelf] for shelf in wrong if shelf not in counted],
                met=stores.met[earlier:],
            )
        )
    return months


def _set_policy(stores: WorkingStores, scenario: Scenario) -> None:
    if scenario.budget_share:
        run("set_stock_policy", "--budget", round(scenario.budget_share * _stock_value(stores)))
    else:
        run("set_stock_policy", "--fill-rate", scenario.fill_rate)


def _stock_value(stores: WorkingStores) -> float:
    prices = {part.number: part.price for part in stores.parts}
    return sum(prices[part] * (shelf.on_hand + shelf.on_order) for (part, _), shelf in stores.shelves.items())


def _stock_differs(stores: WorkingStores) -> dict[tuple[str, str], bool]:
    """For each shelf, whether the report's stock on hand or on order differs from the stores' own ledger."""
    rows = {(row["part_number"], row["depot"]): (row["on_hand"], row["on_order"]) for row in report("stock")}
    return {key: rows[key] != (shelf.stock, shelf.on_order) for key, shelf in stores.shelves.items()}


def _publish(stores: WorkingStores) -> list[dict[str, Any]]:
    """Publish the drafts and place them. The API gives one month's orders, where the report gives all."""
    from django.contrib.auth.models import User
    from rest_framework.test import APIClient

    run("publish_order")
    client = APIClient(SERVER_NAME="localhost")
    client.force_authenticate(User(username="buyer", is_superuser=True))
    chosen = {"month": f"{stores.today:%Y-%m}", "status": "published"}
    orders = client.get("/api/v1/orders/", chosen).json()["results"]
    for order in orders:
        stores.place(
            order["id"], order["depot"], {line["part_number"]: line["quantity"] for line in order["lines"]}
        )
    return orders


def _receive(arrivals: list[Arrival], day: date) -> None:
    """Record a day's deliveries, as the order's page does."""
    from fleet.models import Part
    from forecasting.models import Order
    from forecasting.orders.receiving import receive

    parts = {part.number: part for part in Part.objects.filter(number__in=[a.part_number for a in arrivals])}
    by_order: dict[int, dict[Part, int]] = defaultdict(dict)
    for arrival in arrivals:
        by_order[arrival.order][parts[arrival.part_number]] = arrival.quantity
    for order, quantities in by_order.items():
        receive(Order.objects.get(pk=order), quantities, day)


def trial(scenario: Scenario, seed: int) -> list[Month]:
    """Run one pair of stores on an empty site, and leave the site empty again."""
    with tempfile.TemporaryDirectory() as folder, transaction.atomic():
        months = work(WorkingStores(scenario.habits, seed, Size()), scenario, Path(folder))
        transaction.set_rollback(True)
    return months


def joined(months: list[Month], name: str) -> np.ndarray:
    return np.concatenate([getattr(month, name) for month in months])


def summary(name: str, runs: list[list[Month]]) -> str:
    """A row of the table, over all seeds."""
    months = [month for each in runs for month in each]
    last_year = [month for each in runs for month in each[-12:]]
    promised = np.mean([month.promised for month in months])
    reached = np.array([joined(span, "met").mean() for span in (months, last_year)])
    missed = (abs(reached - promised) > MAX_MISS).any() or joined(months, "counted_wrong").any()
    changed = [np.diff([month.levels for month in each], axis=0) != 0 for each in runs]
    tallies = [joined(months, each) for each in ("orders_held", "counted_wrong", "uncounted_wrong")]
    cells = [
        name,
        str(len(joined(months, "met"))),
        f"{promised:.1%}",
        *(f"{each:.1%}" for each in reached),
        f"{np.mean([month.planned_value for month in last_year]):,.0f}",
        f"{np.mean([month.stock_value for month in last_year]):,.0f}",
        f"{np.mean(changed):.0%}",
        *(f"{tally.sum():.0f} of {len(tally)}" for tally in tallies),
        "missed" if missed else "met",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--months", action="store_true", help="Print every month's fill rate too.")
    chosen = parser.parse_args()
    if unknown := set(chosen.scenarios) - set(SCENARIOS):
        parser.error(f"there is no scenario {', '.join(sorted(unknown))}")
    print(
        "| Scenario | Requests | Promised | Reached | In the last year | Planned value | Real value "
        "| Levels changed | Orders held | Wrong after a count | Wrong between counts | Target |"
    )
    print("| --- " * 12 + "|")
    with tempfile.TemporaryDirectory() as home:
        start_empty_site(home)
        for name in chosen.scenarios or SCENARIOS:
            seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
            runs = [trial(SCENARIOS[name], seed) for seed in seeds]
            for months in runs if chosen.months else ():
                print(*(f"{np.mean(month.met):.0%}" for month in months))
            print(summary(name, runs), flush=True)


if __name__ == "__main__":
    main()
