"""Screen a component's lives for flaws in the records, and mend what can be inferred."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from fleet.derive.lives import ComponentLayout, FleetTable, PartLives
from fleet.derive.vehicle import VehicleHistory
from fleet.findings import Answers, Finding


class Context(NamedTuple):
    """What a step may look at besides the lives."""

    name: str  # of the component
    layout: ComponentLayout
    table: FleetTable
    vehicles: Sequence[VehicleHistory]  # in the table's order
    model_names: Mapping[int, str]
    as_of: int
    answers: Answers


class Screened(NamedTuple):
    lives: PartLives
    findings: list[Finding]


Step = Callable[[PartLives, Context], tuple[PartLives, list[Finding]]]

STEPS: tuple[Step, ...] = ()


def screen_lives(lives: PartLives, context: Context) -> Screened:
    """Run every step on the lives that the one before it left."""
    findings = []
    for step in STEPS:
        lives, found = step(lives, context)
        findings += found
    return Screened(lives, findings)
