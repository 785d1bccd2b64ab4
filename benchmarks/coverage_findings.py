"""How often the tests of what the records cover raise a finding, on sound and on flawed made-up fleets.

    python -m benchmarks.coverage_findings [ROW ...] [--seeds 50]

It calls the inference alone, so it is far quicker than `benchmarks.flawed_records`.
"""

import argparse
from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from fleet.derive.coverage.inference import Inference
from fleet.derive.rows import EventRow, ReadingRow, VehicleRow
from fleet.derive.vehicle import VehicleHistory, derive_vehicle, meter_limits
from fleet.findings import Answers
from fleetlife.startup import load_apps, load_settings

TODAY = date(2025, 12, 31).toordinal()
YEAR = 365


@dataclass(frozen=True)
class Design:
    """A fleet and the way that its records are kept. Times are days before today."""

    vehicles: int = 100
    years_old: tuple[float, float] = (2, 10)
    pace: tuple[float, float] = (110, 190)
    shape: float = 3.0
    scale: float = 80_000
    positions: int = 1
    changed_at: float = np.inf  # km
    frailty: float = 0.0  # the spread of a vehicle's log life
    old_model_lasts: float = 1.0  # the factor on the life, for the older half
    rests: int = 0  # the days of each year on which the fleet stands still, up to New Year
    read_every: int = 30  # 0: never
    read_share: float = 1.0
    dated_monthly: bool = False
    begin: int = 99 * YEAR
    read_from: int = 99 * YEAR
    depot_begin: int = 99 * YEAR  # of a third of the vehicles
    gap: tuple[int, int] = (0, 0)
    read_in_gap: bool = False
    jobs_stop: int = 0
    readings_stop: int = 0
    depot_stops: int = 0  # for all records of a third of the vehicles
    sold: float = 0.0  # shares of the vehicles, as is the next
    dead_meters: float = 0.0
    lost: tuple[int, int] = (150, 2 * YEAR)  # when those were sold, or last read


_GAP = (300, 120)
SOUND = {
    "usual": Design(),
    "5 vehicles": Design(vehicles=5),
    "20 vehicles": Design(vehicles=20),
    "young": Design(years_old=(0.5, 2), scale=130_000),
    "one age, steep": Design(years_old=(4, 4.1), shape=8, scale=160_000),
    "16 positions, steep": Design(vehicles=40, years_old=(4, 4), shape=6, scale=300_000, positions=16),
    # These records begin late, but failures that set in at one age would look the same.
    "one age, no early jobs": Design(years_old=(8, 8), begin=3 * YEAR),
    "waves of changes": Design(years_old=(3, 3), pace=(130, 160), changed_at=35_000, scale=200_000),
    "one wave": Design(years_old=(1.2, 1.2), pace=(130, 160), changed_at=35_000, scale=200_000),
    "lemons": Design(vehicles=30, shape=1, scale=300_000, frailty=1.0),
    "old model lasts": Design(old_model_lasts=4),
    "yearly rest": Design(rests=120),
    "first rest": Design(years_old=(0.9, 1.5), rests=120, shape=1.2),
    "no readings": Design(read_every=0, frailty=0.4),
    "read at random": Design(read_every=10, read_share=0.15),
    "read yearly": Design(read_every=YEAR),
    "readings skipped": Design(read_share=0.8),
    "dated monthly": Design(dated_monthly=True),
    "readings late": Design(readings_stop=150),
    "a depot's file late": Design(depot_stops=100),
    "dead meters": Design(dead_meters=0.3),
}
FLAWED = {
    "late 1 year": Design(begin=YEAR),
    "late 3 years, no readings": Design(begin=3 * YEAR, read_every=0),
    "late, 15 vehicles": Design(vehicles=15, begin=3 * YEAR),
    "late, 5 vehicles": Design(vehicles=5, begin=3 * YEAR),
    "late, 5 vehicles, read since": Design(vehicles=5, begin=3 * YEAR, read_from=3 * YEAR),
    "late, one age, read since": Design(years_old=(5, 5), begin=YEAR, read_from=YEAR),
    "late depot": Design(depot_begin=2 * YEAR),
    "gap": Design(gap=_GAP),
    "gap, readings go on": Design(gap=_GAP, read_in_gap=True),
    "gap, 40 vehicles": Design(vehicles=40, gap=_GAP),
    "gap, 40, readings go on": Design(vehicles=40, gap=_GAP, read_in_gap=True),
    "gap, dated monthly": Design(gap=_GAP, read_in_gap=True, dated_monthly=True),
    "gap and late": Design(gap=_GAP, begin=3 * YEAR, read_from=3 * YEAR),
    "stop": Design(jobs_stop=90),
    "stop, 50 vehicles": Design(vehicles=50, jobs_stop=90),
    "all stops": Design(jobs_stop=90, readings_stop=90),
    "sold": Design(sold=0.3),
    "sold lately": Design(sold=0.3, lost=(80, 81)),
    "sold, 10 vehicles": Design(vehicles=10, sold=0.3),
    "sold, read quarterly": Design(sold=0.3, read_every=91, lost=(180, 2 * YEAR)),
    "sold, read at random": Design(sold=0.3, read_every=10, read_share=0.3),
    "sold, frequent jobs only": Design(sold=0.3, read_every=0, positions=12),
}


def made_up_fleet(design: Design, seed: int) -> list[VehicleHistory]:
    rng = np.random.default_rng(seed)
    ages = np.sort(rng.uniform(*design.years_old, design.vehicles))
    ranks = rng.permutation(design.vehicles) / design.vehicles
    return [
        _vehicle(design, rng, pk, round(age * YEAR), rank)
        for pk, (age, rank) in enumerate(zip(ages.tolist(), ranks.tolist(), strict=True), start=1)
    ]


def _vehicle(design: Design, rng: np.random.Generator, pk: int, age: int, rank: float) -> VehicleHistory:
    old, depot, lost = pk > design.vehicles / 2, 1 + pk % 3, int(rng.integers(*design.lost))
    last = min(lost, age) if rank < design.sold else design.depot_stops * (depot == 1)
    ago = np.arange(age, last - 1, -1)
    odometer = np.cumsum(rng.uniform(*design.pace) * (ago % YEAR >= design.rests))
    scale = design.scale * rng.lognormal(0, design.frailty) * (design.old_model_lasts if old else 1)
    lives = np.minimum(scale * rng.weibull(design.shape, (design.positions, 80)), design.changed_at)
    ends = np.cumsum(lives, axis=1)
    changed = ago[np.searchsorted(odometer, ends[ends < odometer[-1]])]
    if design.dated_monthly:
        changed += np.array([date.fromordinal(TODAY - each).day - 1 for each in changed.tolist()], int)

    def in_gap(days_ago: np.ndarray) -> np.ndarray:
        return (days_ago < design.gap[0]) & (days_ago >= design.gap[1])

    begin = min(design.begin, design.depot_begin if depot == 1 else design.begin)
    changed = changed[(changed <= begin) & (changed >= design.jobs_stop) & ~in_gap(changed)]
    read = ago[:: design.read_every] if design.read_every else ago[:0]
    last_read = lost if rank < design.dead_meters else design.readings_stop
    read = read[
        (rng.random(len(read)) < design.read_share) & (read <= design.read_from) & (read >= last_read)
    ]
    read = read if design.read_in_gap else read[~in_gap(read)]
    row = VehicleRow(pk, f"V{pk}", 1 + old, depot, TODAY - age, None, TODAY - age, False)
    readings = [ReadingRow(n, TODAY - day, odometer[age - day], "km") for n, day in enumerate(read.tolist())]
    events = [EventRow(n, TODAY - day, 1, "km", 1, "failure") for n, day in enumerate(changed.tolist(), 1)]
    return derive_vehicle(row, readings, events, TODAY, meter_limits())


def infer(design: Design, seed: int) -> Inference:
    return Inference(made_up_fleet(design, seed), TODAY, Answers(), {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW")
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    chosen = parser.parse_args()
    designs = SOUND | FLAWED
    if unknown := set(chosen.rows) - set(designs):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    load_settings()
    load_apps()
    print(f"| Fleet | Runs of {chosen.seeds} with a finding | Silent vehicles a run |\n| --- | --- | --- |")
    for name in chosen.rows or designs:
        seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
        runs = [infer(designs[name], seed).findings for seed in seeds]
        kinds = Counter(kind for findings in runs for kind in {each.kind.value for each in findings})
        silent = sum(len(each.facts.get("vehicles", ())) for findings in runs for each in findings)
        found = ", ".join(f"{kind} {count}" for kind, count in kinds.items())
        print(f"| {name} | {found} | {silent / len(runs):.1f} |", flush=True)


if __name__ == "__main__":
    main()
