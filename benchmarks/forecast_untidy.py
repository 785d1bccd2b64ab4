"""Back-test untidy made-up fleets through Fleetlife's commands, so that the findings take part.

    python -m benchmarks.forecast_untidy [FLEET ...] [--seeds 2] [--first-seed 0] [--each]

No record is missing from these fleets, so every origin should be scored.
"""

import argparse
import csv
import json
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from django.core.management import CommandError
from django.db import transaction

from forecasting.demand.months import month_end

from .flawed_records import run, start_empty_site
from .forecast_fleets import START, Design, simulate
from .forecast_records import FAILURE, Records

COMPONENT = "Part"


@dataclass(frozen=True)
class Kept:
    """A fleet, the way that its records are kept, and the origins in months from its start."""

    design: Design
    origins: range
    positions: str = "named"  # or "counted", in a components file, or "unknown"
    meter: str = ""  # its unit
    read_monthly: bool = True  # or else on delivery, on jobs and on leaving
    inspected_every: int = 1  # days; worn parts are found then, so that several come off at once


_ENGINES = Kept(
    Design(((0, 120),), 1.2, (16.0,), 5, positions=16, by_calendar=True, delivery_days=0),
    range(24, 46, 4),
    inspected_every=60,
)
_ENGINES = replace(
    _ENGINES, design=replace(_ENGINES.design, onset=2.2, lemons=0.5, leaving=(3.9, 4.8), horizon=6)
)
_SMALL = Design(((0, 40),), 1.3, (2.6,), 3, positions=2, by_calendar=True, delivery_days=0, horizon=6)
_SMALL = replace(_SMALL, lemons=0.3, botched=0.06, leaving=(1.5, 2.1))
_BOARDS = Design(((0, 1500),), 4.0, (4.5,), 6, by_calendar=True, delivery_days=0, horizon=6)
_BOARDS = replace(_BOARDS, later_scale=3.0, weak_share=0.5, bursts=(1.0, 0.006))
_MACHINES = Design(((0, 20), (1, 10)), 0.9, (0.3,), 7, lemons=1.0, drift=0.45)

FLEETS = {
    "engines": _ENGINES,
    "engines, counted": replace(_ENGINES, positions="counted"),
    "engines, no positions": replace(_ENGINES, positions="unknown"),
    "engines, days as km": replace(_ENGINES, meter="km"),
    "engines, read on jobs": replace(_ENGINES, meter="km", read_monthly=False),
    "few engines": Kept(_SMALL, range(6, 17, 2), positions="unknown"),
    "processors, late recall": Kept(replace(_BOARDS, campaigns=((3.3, 0.4, 120),)), range(32, 62, 4)),
    "processors, early recalls": Kept(
        replace(_BOARDS, campaigns=((0.4, 0.6, 60), (2.9, 0.2, 200))), range(6, 48, 6)
    ),
    "machines, falling demand": Kept(_MACHINES, range(24, 66, 8), meter="hours"),
}


def write(kept: Kept, records: Records, folder: Path) -> list[Path]:
    """The fleet's record files."""

    def table(kind: str, heading: str, rows: Iterable[Sequence[object]]) -> Path:
        with (folder / f"{kind}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([heading.split(), *rows])
        return folder / f"{kind}.csv"

    day, design, fleet = date.fromordinal, kept.design, list(enumerate(records.vehicles))
    vehicles = [(f"V{n}", "M", day(v.in_service), day(v.retired) if v.retired else "") for n, v in fleet]
    files = [table("vehicles", "vehicle model in_service retired", vehicles)]
    if kept.positions == "counted":
        files.append(table("components", "component per_vehicle", [(COMPONENT, design.positions)]))
    events, read = [], [set(v.days if kept.read_monthly else v.days[[0, -1]]) for _, v in fleet]
    for index, slot in enumerate(records.slots):
        position = f"P{index % design.positions}" if kept.positions == "named" else ""
        for worn, _, ending in slot.changes:
            found = worn + (7 * slot.vehicle - worn) % kept.inspected_every
            if found <= records.vehicles[slot.vehicle].days[-1]:
                kind = "failure" if ending == FAILURE else "preventive"
                events.append((f"V{slot.vehicle}", day(found), COMPONENT, position, kind))
                read[slot.vehicle] |= set() if kept.read_monthly else {found}
    if kept.meter:
        per_unit = 10 if kept.meter == "hours" else 1
        readings = [
            (f"V{n}", day(each), np.interp(each, v.days, v.usage) / per_unit, kept.meter)
            for n, v in fleet
            for each in sorted(read[n])
        ]
        files.append(table("readings", "vehicle date odometer unit", readings))
    return [*files, table("events", "vehicle date component position event", events)]


def backtest_rows(kept: Kept, seed: int) -> list[dict[str, Any]]:
    """The rows of the origins that can be scored. It needs an empty site, and leaves it empty."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, transaction.atomic():
        run("import_records", *write(kept, simulate(kept.design, seed), Path(folder)), "--create-missing")
        for months in kept.origins:
            origin = f"{month_end(date.fromordinal(START), months - 1 + seed % kept.origins.step):%Y-%m}"
            options = "--from", origin, "--to", origin, "--horizon", kept.design.horizon
            try:
                rows += json.loads(run("backtest", *options, "--format", "json"))["rows"]
            except CommandError as error:
                print(f"Seed {seed}, {origin}: {error}")
        transaction.set_rollback(True)
    return rows


def summary(name: str, rows: list[dict[str, Any]], asked: int) -> str:
    actual, expected, lower, upper = (
        np.array([row[key] for row in rows]) for key in ("actual", "expected", "lower", "upper")
    )
    error = np.abs(expected - actual).mean()
    theirs = np.abs([row["baselines"]["moving_average"] for row in rows] - actual).mean()
    covered = np.mean((lower <= actual) & (actual <= upper))
    return f"| {name} | {len(rows)} of {asked} | {error:.1f} | {error / theirs:.2f} | {covered:.0%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("fleets", nargs="*", metavar="FLEET", help="; ".join(FLEETS))
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="Print every origin's figures too.")
    chosen = parser.parse_args()
    if unknown := set(chosen.fleets) - set(FLEETS):
        parser.error(f"there is no fleet {'; '.join(sorted(unknown))}")
    print(
        "| Fleet | Origins scored | Error | Over the 12-month mean's | Range covers |\n" + "| --- " * 5 + "|"
    )
    with tempfile.TemporaryDirectory() as home:
        start_empty_site(home)
        for name in chosen.fleets or FLEETS:
            seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
            rows = [row for seed in seeds for row in backtest_rows(FLEETS[name], seed)]
            for row in rows if chosen.each else ():
                figures = "{origin}: {actual} used, {expected:.1f} expected, {lower} to {upper}, {method}"
                print(figures.format(**row), f"(mean {row['baselines']['moving_average']:.1f})")
            print(summary(name, rows, len(seeds) * len(FLEETS[name].origins)), flush=True)


if __name__ == "__main__":
    main()
