"""Check the fit to lives of unknown age or position on made-up fleets: its bias, and its bounds' coverage.

python -m benchmarks.hidden_ages [FLEETS] [DESIGN ...]
"""

import sys
import time
from typing import NamedTuple

import numpy as np

from reliability.stats.hidden import FAILED, PLANNED, STAYED, Slots, Spans, complete

SCALE = 80_000
YEAR = 55_000


class Design(NamedTuple):
    """A made-up fleet, two to ten years old, whose part has a Weibull life."""

    vehicles: int = 100
    slots: int = 1
    shape: float = 3.0
    scale: float = SCALE
    watched: float = np.inf  # usage up to today
    habit: float = np.inf  # the age at which four parts in five are changed
    pinned: float = 0.0  # the share of removals whose slot is on record


DESIGNS = {
    "one year on record": Design(watched=YEAR),
    "one year, random failures": Design(watched=YEAR, shape=1),
    "one year, planned changes": Design(watched=YEAR, habit=70_000),
    "two slots": Design(vehicles=30, slots=2),
    "four slots": Design(vehicles=30, slots=4),
    "four slots, five vehicles": Design(vehicles=5, slots=4),
    "four slots, half on record": Design(vehicles=30, slots=4, pinned=0.5),
    "four slots, planned changes": Design(vehicles=30, slots=4, habit=60_000),
    "four slots, two years": Design(vehicles=60, slots=4, watched=2 * YEAR),
    "16 slots, few failures": Design(slots=16, scale=900_000),
    "16 slots, many failures": Design(vehicles=10, slots=16),
}


def made_up(design: Design, rng: np.random.Generator) -> Slots:
    """The fleet's records, with each removal of unknown slot given to the slots in turn."""
    rows = []
    for vehicle, end in enumerate(rng.uniform(2, 10, design.vehicles) * YEAR):
        entry = max(end - design.watched, 0)
        by_slot: list[list] = [[] for _ in range(design.slots)]
        for turn, (usage, cause, slot) in enumerate(sorted(_removals(design, entry, end, rng))):
            pinned = rng.random() < design.pinned
            by_slot[slot if pinned else turn % design.slots].append((usage, cause, pinned))
        for removals in by_slot:
            start, since = np.nan if entry else 0.0, entry
            for usage, cause, pinned in [*removals, (end, STAYED, False)]:
                rows.append(
                    (start, since, usage, cause, entry, 0, vehicle if design.slots > 1 else -1, pinned)
                )
                start = since = usage
    start, since, end, cause, unseen, before, pool, pinned = np.array(rows, dtype=float).T
    return Slots(Spans(start, since, end, cause.astype(int), unseen, before), pool.astype(int), pinned > 0)


def _removals(design: Design, entry: float, end: float, rng: np.random.Generator) -> list[tuple]:
    removals = []
    for slot in range(design.slots):
        usage = 0.0
        while usage < end:
            life = design.scale * rng.weibull(design.shape)
            planned = design.habit * rng.normal(1, 0.05) if rng.random() < 0.8 else np.inf
            usage += min(life, planned)
            if entry < usage < end:
                removals.append((usage, FAILED if life < planned else PLANNED, slot))
    return removals


def study(design: Design, fleets: int) -> str:
    errors, covered, began = [], [], time.process_time()
    for seed in range(fleets):
        completion = complete(made_up(design, np.random.default_rng(seed)))
        assert completion.covariance is not None
        errors.append(np.log(completion.removal.wear[FAILED][:2]) - np.log([design.shape, design.scale]))
        covered.append(np.abs(errors[-1]) < 1.645 * np.sqrt(completion.covariance.diagonal()))
    figures = (np.mean(errors, axis=0), np.std(errors, axis=0), np.mean(covered, axis=0))
    cells = [", ".join(f"{100 * each:.0f}" for each in pair) for pair in figures]
    return " | ".join([*cells, f"{(time.process_time() - began) / fleets:.2f}"])


def main() -> None:
    fleets = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    print("Design | Bias of shape, scale (%) | Scatter (%) | 90% bounds cover (%) | CPU time, s")
    for name in sys.argv[2:] or DESIGNS:
        print(f"{name} | {study(DESIGNS[name], fleets)}", flush=True)


if __name__ == "__main__":
    main()
