"""Screen a component's lives for flaws in the records, and mend what can be inferred."""

from collections.abc import Callable
from typing import NamedTuple

from fleet.derive.campaigns import find_campaigns
from fleet.derive.context import Context
from fleet.derive.left_out import name_left_out
from fleet.derive.lives import PartLives
from fleet.derive.not_fitted import drop_unfitted
from fleet.derive.piles import find_piles
from fleet.derive.reasons import settle_reasons
from fleet.findings import Finding


class Screened(NamedTuple):
    lives: PartLives
    findings: list[Finding]


Step = Callable[[PartLives, Context], tuple[PartLives, list[Finding]]]

STEPS: tuple[Step, ...] = (drop_unfitted, name_left_out, find_campaigns, settle_reasons, find_piles)


def screen_lives(lives: PartLives, context: Context) -> Screened:
    """Run every step on the lives that the one before it left."""
    findings = []
    for step in STEPS:
        lives, found = step(lives, context)
        findings += found
    return Screened(lives, findings)
