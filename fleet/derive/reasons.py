"""Settle the replacements of unknown reason: each counts as a failure or as a planned change."""

import math

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.context import Context
from fleet.derive.lives import PartLives
from fleet.derive.relabel import evenly_chosen, relabelled
from fleet.derive.rows import Ending
from fleet.findings import Finding, FindingKind, Touches

SUBJECT = "replaced"
MIN_EXPLAINED = 10
MIN_EXPLAINED_IN_A_BAND = 5
MAX_UNEXPLAINED_SHARE = 0.8
# Fewer than this hardly move a fit. The component's page still tells of them.
MIN_SHARE_TO_REPORT = 0.1


def settle_reasons(lives: PartLives, context: Context) -> tuple[PartLives, list[Finding]]:
    """Split the `replaced` lives as the explained removals of like age are split.

    Where too few are explained, all count as failures. The fit is then one of the time to removal.
    """
    rows = np.flatnonzero(lives.ending == Ending.REPLACED)
    if not len(rows):
        return lives, []
    failed, planned = (int(np.sum(lives.ending == each)) for each in (Ending.FAILURE, Ending.PREVENTIVE))
    unexplained, total = len(rows), len(rows) + failed + planned
    can_split = _can_split(unexplained, failed, planned)
    overruled = context.answers.overrule(FindingKind.REASON_UNKNOWN, SUBJECT)
    fails = np.ones(unexplained, dtype=bool)
    if can_split and not overruled:
        fails = evenly_chosen(lives.time[rows], _failure_chances(lives, rows))
    lives = relabelled(relabelled(lives, rows[fails], Ending.FAILURE), rows[~fails], Ending.PREVENTIVE)
    if unexplained < MIN_SHARE_TO_REPORT * total and not overruled:
        return lives, []

    facts = {"name": context.name, "unexplained": unexplained, "total": total, "failures": int(fails.sum())}
    message = _("{name}: for {unexplained:,} of {total:,} replacements, the records do not say why.")
    if can_split:
        effect = _(
            "{failures:,} of them count as failures and the rest as planned changes, like the explained "
            "replacements of the same age. That split is an estimate, so the part's true life may lie "
            "outside the range that is shown. All count as demand."
        )
    else:
        message += " " + _("No interval can be advised without knowing which were failures.")
        effect = _(
            "The fitted life is the time to removal, which may be much shorter than the time to failure. "
            "The forecast is not affected, since every replacement counts as demand."
        )
    evidence = _("Of the others, {failed:,} are entered as failures and {planned:,} as planned changes.")
    finding = Finding(
        FindingKind.REASON_UNKNOWN,
        message.format(**facts),
        evidence.format(failed=failed, planned=planned),
        effect.format(**facts),
        SUBJECT,
        touches=(Touches.INTERVAL,),
        withholds_advice=not can_split and not overruled,
        overrule=_("They were all failures"),
    )
    return lives, [finding]


def _can_split(unexplained: int, failed: int, planned: int) -> bool:
    """Whether the explained removals can speak for the others."""
    explained = failed + planned
    if unexplained <= explained:
        return True
    # If one of the two reasons is never entered, the unexplained majority may be just that reason.
    enough = explained >= MIN_EXPLAINED and min(failed, planned) > 0
    return enough and unexplained < MAX_UNEXPLAINED_SHARE * (unexplained + explained)


def _failure_chances(lives: PartLives, rows: np.ndarray) -> np.ndarray:
    """For each row, the share of failures among the explained removals in its band of ages.

    At an age at which nothing was ever planned it is 1. A part of unknown age takes the overall share.
    """
    ages, explained = lives.time, lives.failed | (lives.ending == Ending.PREVENTIVE)
    chances = np.full(len(rows), lives.failed[explained].mean())
    explained &= ~np.isnan(ages)
    dated = ~np.isnan(ages[rows])
    if not explained.any() or not dated.any():
        return chances
    pooled = np.concatenate([ages[explained], ages[rows[dated]]])
    bands = max(min(math.isqrt(len(pooled)), int(explained.sum()) // MIN_EXPLAINED_IN_A_BAND), 1)
    edges = np.quantile(pooled, np.arange(1, bands) / bands)
    band = np.searchsorted(edges, ages[explained])
    failures, removals = (np.bincount(band, weight, bands) for weight in (lives.failed[explained], None))
    shares = np.divide(failures, removals, out=np.ones(bands), where=removals > 0)
    chances[dated] = shares[np.searchsorted(edges, ages[rows[dated]])]
    return chances
