"""Screen a component's lives for flaws in the records, and mend what can be inferred."""

from collections.abc import Callable
from typing import NamedTuple

from fleet.derive.context import Context
from fleet.derive.lives import PartLives
from fleet.findings import Finding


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
