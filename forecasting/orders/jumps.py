"""Order lines that are far above the part's recent use. They need the buyer's consent."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from django.db.models import Q, QuerySet

from forecasting.models import Order, OrderLine
from forecasting.models.ledger import Ledger, Store
from forecasting.parts.history import Coverage
from forecasting.use import group_rows, tidy
from forecasting.wording import gettext as _

RECENT_DAYS = 365
MIN_RECENT_DAYS = 30
# A shortfall is a jump beyond so many times the recent use in its period, plus so many of the part's
# largest issues. Chance alone, a season or a first filling of the shelf stays well below that.
JUMP_FACTOR, JUMP_ISSUES = 2.5, 10
# The forecast must have risen too: a high level that the buyer chose is no jump.
MIN_RISE = 1.5

UNSETTLED = Q(jump=True, reason="", quantity__gt=0)


class RecentUse(NamedTuple):
    quantity: float = 0.0
    largest_issue: float = 1.0  # of all time


def mark_jumps(
    lines: Mapping[int | None, list[OrderLine]], use: np.ndarray, ledger: Ledger, coverage: Coverage
) -> None:
    """Mark and warn of the jumps among each store's lines."""
    large = [
        (line, depot)
        for depot, own in lines.items()
        for line in own
        if line.suggested and line.shortfall > JUMP_ISSUES
    ]
    if not large:
        return
    today = coverage.as_of.toordinal()
    first_day = min(coverage.vehicles["first_day"].min(initial=today), use["day"].min(initial=today))
    days = int(np.clip(today - first_day, MIN_RECENT_DAYS, RECENT_DAYS))
    recent = _recent_use(
        use[np.isin(use["family"], [line.part_id or 0 for line, _depot in large])], ledger, today - days
    )
    message = _(
        "This line is far above the part's recent use: it needs %(needed)s, and %(used)s were used in the "
        "last %(days)s days. Check it before you publish."
    )
    for line, depot in large:
        used = recent.get((line.part_id or 0, depot), RecentUse())
        usual, needed = used.quantity * (line.cover_days or 0) / days, line.shortfall
        risen = (line.expected or 0) > MIN_RISE * usual
        if risen and needed > JUMP_FACTOR * usual + JUMP_ISSUES * used.largest_issue:
            line.jump = True
            line.warnings.insert(
                0, message % {"needed": tidy(needed), "used": tidy(used.quantity), "days": days}
            )


def _recent_use(use: np.ndarray, ledger: Ledger, since: int) -> dict[Store, RecentUse]:
    first, group = group_rows(use["family"], use["depot"])
    totals = np.bincount(group, use["quantity"] * (use["day"] > since), len(first))
    largest = np.zeros(len(first))
    np.maximum.at(largest, group, use["quantity"])
    recent: dict[Store, RecentUse] = defaultdict(RecentUse)
    for (part, depot), total, issue in zip(
        use[["family", "depot"]][first].tolist(), totals.tolist(), largest.tolist(), strict=True
    ):
        store = ledger.store_for(part, depot or None)
        recent[store] = RecentUse(recent[store].quantity + total, max(recent[store].largest_issue, issue))
    return recent


def unsettled_jumps(order: Order) -> QuerySet[OrderLine]:
    """The jumps whose quantity the buyer has not set. A draft with any is not published by schedule."""
    return order.lines.filter(UNSETTLED)
