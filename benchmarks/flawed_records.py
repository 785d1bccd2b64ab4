"""Run made-up fleets with flawed records through Fleetlife's commands, and score its decisions.

    python -m benchmarks.flawed_records [ROW ...] [--seeds 5] [--first-seed 0] [--each]

Demand is that of the next twelve months. Service is the true chance that the order-up-to level is enough, at
the worst depot. Each figure is a mean over the seeds, which also vary the fleet's size and the part's life.
"""

import argparse
import io
import json
import os
import tempfile
from collections import Counter
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from django.core.management import call_command
from django.db import transaction

from benchmarks import flawed_fleets as made_up
from benchmarks.flawed_fleets import COMPONENT, FLAWS, TODAY, FlawedFleet
from fleetlife.startup import load_apps, load_settings

MIN_SERVICE, MAX_LEVEL_RATIO, MAX_COST_RATIO = 0.85, 1.5, 1.08


class Score(NamedTuple):
    demand: float
    true_demand: float
    level: np.ndarray  # for each depot, like the next two
    true_level: np.ndarray
    service: np.ndarray
    cost_ratio: float  # of the advised interval to the best; NaN where advice is withheld
    stock_error: float
    findings: frozenset[str]  # their kinds, and "a cause" if the component's page names one


def run(*arguments: object) -> str:
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


def report(kind: str) -> list[dict[str, Any]]:
    return json.loads(run("report", kind, "--format", "json"))


def compute(fleet: FlawedFleet, folder: Path) -> None:
    """Import the fleet's files into the present site, and recompute."""
    run("import_records", *fleet.write(folder), "--create-missing")
    costs = "--preventive-cost", made_up.PLANNED_COST, "--failure-cost", made_up.FAILURE_COST
    run("set_interval", COMPONENT, *costs)
    if days := fleet.flaw.ignored_since:
        since = TODAY - timedelta(days)
        run("adopt_interval", COMPONENT, "--usage", round(fleet.best_interval), "--effective-from", since)
    run("recompute", "--as-of", TODAY)


def score(fleet: FlawedFleet) -> Score:
    """Compare the present site's results with the fleet's truth."""
    lines = {line["depot"]: line for line in report("orders")}
    level = np.array([lines[depot]["order_up_to"] or 0 for depot in fleet.depots])
    needed = fleet.future(made_up.LEAD_DAYS + made_up.MONTH, made_up.ORDER_RUNS)
    advised = [row["interval"] or np.inf for row in report("intervals") if row["chosen"]]
    costs = fleet.cost_per_km(np.array([fleet.best_interval, *advised]))
    return Score(
        demand=sum(month["expected"] for month in report("forecast")),
        true_demand=fleet.future(made_up.YEAR, made_up.YEAR_RUNS).sum(axis=1).mean(),
        level=level,
        true_level=np.quantile(needed, made_up.SERVICE_LEVEL, axis=0, method="inverted_cdf"),
        service=(needed <= level).mean(axis=0),
        cost_ratio=costs[1] / costs[0] if advised else np.nan,
        stock_error=(lines[fleet.depots[0]]["on_hand"] or 0) - fleet.on_hand,
        findings=frozenset([*(row["kind"] for row in report("findings")), *["a cause"] * _names_a_cause()]),
    )


def _names_a_cause() -> bool:
    # Models can be imported only once Django is loaded.
    from fleet.models import Component
    from reliability.analysis.causes import names_a_cause

    return names_a_cause(Component.objects.get())


def trial(fleet: FlawedFleet) -> Score:
    """Score one fleet on an empty site, and leave the site empty again."""
    with tempfile.TemporaryDirectory() as folder, transaction.atomic():
        compute(fleet, Path(folder))
        result = score(fleet)
        transaction.set_rollback(True)
    return result


def summary(name: str, scores: list[Score]) -> str:
    """A row of the table: the means over the seeds, and the targets that they miss."""
    demand = np.mean([each.demand / each.true_demand for each in scores])
    level = np.mean([each.level / np.maximum(each.true_level, 1) for each in scores], axis=0).max()
    service = np.mean([each.service for each in scores], axis=0).min()
    costs = [each.cost_ratio for each in scores if not np.isnan(each.cost_ratio)]
    met = {
        "demand": abs(demand - 1) <= FLAWS[name].tolerance,
        "service": service >= MIN_SERVICE,
        "level": level <= MAX_LEVEL_RATIO,
        "interval": not costs or np.mean(costs) <= MAX_COST_RATIO,
    }
    found = Counter(kind for each in scores for kind in sorted(each.findings))
    cells = [
        name,
        f"{demand:.2f}",
        f"{service:.0%}",
        f"{level:.2f}",
        f"{np.mean(costs):.3f}" if costs else "",
        str(len(scores) - len(costs)),
        ", ".join(f"{kind} {count}" for kind, count in found.items()),
        ", ".join(target for target, reached in met.items() if not reached),
    ]
    return f"| {' | '.join(cells)} |"


def start_empty_site(home: str) -> None:
    """Load Django with a new SQLite database in this folder."""
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    os.environ["FLEETLIFE_HOME"] = home
    load_settings()
    load_apps()
    run("migrate")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(FLAWS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="Print every run's figures too.")
    chosen = parser.parse_args()
    if unknown := set(chosen.rows) - set(FLAWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    print("| Flaw | Demand / truth | Service | Level / truth | Cost / best | Withheld | Findings | Missed |")
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as home:
        start_empty_site(home)
        for name in chosen.rows or FLAWS:
            seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
            scores = [trial(FlawedFleet(FLAWS[name], seed)) for seed in seeds]
            print(*(scores if chosen.each else ()), summary(name, scores), sep="\n", flush=True)


if __name__ == "__main__":
    main()
