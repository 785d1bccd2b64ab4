"""From a component's records to the lives that its results rest on: counted, screened and estimated."""

from typing import NamedTuple

from fleet.derive.context import Context
from fleet.derive.hidden import Estimated, estimate_hidden
from fleet.derive.screen import screen_lives
from fleet.derive.several import Derive, count_fitted
from fleet.findings import Finding


class Mended(NamedTuple):
    estimated: Estimated
    findings: list[Finding]


def mend_lives(derive: Derive, context: Context) -> Mended:
    """Settle the number fitted, screen the lives, and estimate the slots and ages that are not on record."""
    lives, counted = count_fitted(derive, context)
    # The screening looks at ages, which mean little before the removals are in likely slots.
    placed = estimate_hidden(lives, context) if lives.place.any() else None
    lives, findings = screen_lives(placed.lives if placed else lives, context)
    unchanged = placed if placed and placed.lives is lives else None
    return Mended(unchanged or estimate_hidden(lives, context), [*counted, *findings])
