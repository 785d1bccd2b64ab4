"""How often a false cause is named, how often a real one is found, and what that costs in CPU time.

    python -m benchmarks.cause_finding [clean] [real] [speed] [--runs 200]

Each site has one component, so it gets the whole 2% of false alarms. More components share them.
"""

import argparse
import time
from collections import Counter

import numpy as np

from benchmarks.cause_fleets import Design, make_fleet, named
from reliability.stats.causes import Causes

CLEAN = {
    "100 vehicles": Design(),
    "8 vehicles": Design(8, depots=2, models=2),
    "25 vehicles, shape 0.8": Design(25, shape=0.8),
    "300 vehicles, 12 depots, shape 1": Design(300, shape=1, depots=12, years=(1, 4)),
    "Young fleet, shape 5, four positions": Design(shape=5, years=(0.5, 2), positions=4),
    "Lognormal lives": Design(law="lognormal"),
    "One part in twelve fails very young": Design(law="early"),
    "Planned changes, two years of records": Design(planned_at=45_000, watched_years=2, positions=2),
    "A model kept at one depot, a change of part": Design(model_at_depot=0.9, part_since=500),
    "No part numbers or batches": Design(has_parts=False, has_batches=False),
}
# Each with the answers that are true of it, the first being the one looked for, and its true life ratio.
REAL = {
    "A depot halves the life": (Design(depot_life=0.5), ["depot"], 0.5),
    "A depot takes 20%": (Design(depot_life=0.8), ["depot"], 0.8),
    "The same with 25 vehicles": (Design(25, depot_life=0.8), ["depot"], 0.8),
    "A depot takes 30%, shape 1": (Design(shape=1, depot_life=0.7), ["depot"], 0.7),
    "A model takes 30%, and is mostly at one depot": (
        Design(model_life=0.7, model_at_depot=0.8),
        ["model"],
        0.7,
    ),
    "The same, and it has that depot to itself": (
        Design(model_life=0.7, model_at_depot=1),
        ["model?", "depot?"],
        0.7,
    ),
    "A part number takes 20%": (Design(part_life=0.8), ["part"], 0.8),
    "A lemon with 30% of the life, at a small depot": (Design(30, depots=6, lemons=1), ["vehicle"], 0.3),
    "A lemon with 50%": (Design(lemons=1, lemon_life=0.5), ["vehicle"], 0.5),
    "A batch with 50%": (Design(batch_life=0.5), ["batch"], 0.5),
    "The last nine months' parts have 40%": (Design(recent_life=0.4, has_batches=False), ["date"], 0.4),
    "The last 18 months' have 200%": (Design(recent_life=2, recent_days=540, has_batches=False), ["date"], 2),
    "Vehicles differ by 20%, and nothing else": (Design(40, vehicle_spread=0.2), ["vehicle"], None),
}


def clean(runs: int) -> None:
    print("| Clean fleet | Any cause named | Which |\n| --- | --- | --- |")
    alarms = 0
    for place, (name, design) in enumerate(CLEAN.items()):
        results = [named(make_fleet(design, place * runs + run).causes()) for run in range(runs)]
        alarms += sum(map(bool, results))
        which = dict(Counter(each for result in results for each in result))
        print(f"| {name} | {np.mean(list(map(bool, results))):.1%} | {which} |", flush=True)
    print(f"| All | {alarms / (runs * len(CLEAN)):.2%} | |")


def _covers(causes: Causes, question: str, truth: float) -> bool:
    levels = {name: each.levels for name, each in causes.factors.items()}
    levels |= {"vehicle": causes.lemons, "batch": causes.batches, "date": list(filter(None, [causes.recent]))}
    effect = levels[question.rstrip("?")][0].effect
    return bool(effect and effect.lower <= truth <= effect.upper)


def real(runs: int) -> None:
    print(
        "| Real cause | Found | A false cause too | 90% bounds cover | Which false |\n" + "| --- " * 5 + "|"
    )
    for name, (design, true, ratio) in REAL.items():
        results = [make_fleet(design, seed).causes() for seed in range(runs)]
        hits = [each for each in results if true[0] in named(each)]
        false = [named(each) - {*true, true[0] + "?"} for each in results]
        covered = f"{np.mean([_covers(each, true[0], ratio) for each in hits]):.0%}" if ratio and hits else ""
        which = dict(Counter(each for result in false for each in result))
        shares = f"{len(hits) / runs:.0%} | {np.mean(list(map(bool, false))):.1%}"
        print(f"| {name} | {shares} | {covered} | {which} |", flush=True)


def speed(_runs: int) -> None:
    plain = Design(10_000, depots=20, models=5, has_parts=False, has_batches=False)
    eventful = plain._replace(has_parts=True, has_batches=True, depot_life=0.7, lemons=20, batch_life=0.5)
    for name, design in (
        ("Clean", plain._replace(vehicles=100)),
        ("Clean", plain),
        ("Three causes", eventful),
    ):
        fleet = make_fleet(design, 0)
        start = time.process_time()
        found = sorted(named(fleet.causes()))
        seconds = time.process_time() - start
        print(f"{name}, {design.vehicles:,} vehicles, {len(fleet.batch):,} lives: {seconds:.3f} s {found}")


def main() -> None:
    parts = {part.__name__: part for part in (clean, real, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--runs", type=int, default=200)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for name in options.parts or parts:
        parts[name](options.runs)


if __name__ == "__main__":
    main()
