"""The sentences that explain a level which a stock plan or a pin has set."""

import math

from fleet.templatetags.figures import money
from forecasting.models import StockPolicy
from forecasting.plan.lines import CRITICAL_WEIGHT
from forecasting.stock.positions import Planned, Position
from forecasting.wording import gettext as _


def target_words(policy: StockPolicy) -> str:
    """Such as "a fill rate of 95%"."""
    if policy.fill_rate is not None:
        return _("a fill rate of %.4g%%") % (100 * policy.fill_rate)
    if policy.budget is not None:
        return _("a stock budget of %s") % money(policy.budget)
    return _("each part's own service level")


def level_workings(position: Position) -> list[str]:
    """Why the position has its order-up-to level."""
    part, planned, level = position.part, position.planned, position.order_up_to
    if part.pinned_level is not None:
        sentences = [_("The level is pinned at %s.") % level]
    elif planned:
        sentences = _why_planned(position, planned)
    else:
        message = _("A stock of %(level)s is enough for that time in %(chance).4g%% of cases.")
        if position.pool:
            message = _("A pool of %(level)s is enough on %(chance).4g%% of days.")
        sentences = [message % {"level": level, "chance": 100 * part.service_level}]
        if position.left_out and position.pool:
            sentences.append(_("The stock plan leaves a rebuilt unit at its own service level."))
        elif position.left_out:
            sentences.append(
                _("The part has no price, so the stock plan leaves it at its own service level.")
            )
    if planned and planned.requests and level:
        message = _(
            "About %(requests)g requests a month are expected, of %(size)g each on average. "
            "This level meets about %(share)s%% of them in full."
        )
        share = min(math.floor(100 * planned.fill_rate + 0.5), 99)
        requests, size = (float(f"{each:.2g}") for each in (planned.requests, planned.size))
        sentences.append(message % {"requests": requests, "size": size, "share": share})
    return sentences


def _why_planned(position: Position, planned: Planned) -> list[str]:
    facts = {"target": target_words(planned.policy), "level": position.order_up_to, "weight": CRITICAL_WEIGHT}
    if not position.order_up_to and planned.requests:
        message = _(
            "The stock plan for %(target)s keeps none, because the money meets more requests in other parts. "
            "Buy it when it is needed, or mark it as critical, or pin a level."
        )
        return [message % facts]
    sentences = [_("The stock plan for %(target)s sets the level at %(level)s.") % facts]
    if planned.at_floor:
        sentences.append(
            _("The part is critical, so the level is at least 1, and at least that of its own service level.")
        )
    elif position.part.critical:
        sentences.append(_("The part is critical, so a request for it counts as %(weight)s others.") % facts)
    if planned.unchanged:
        sentences.append(_("That is the level of the last order, which changes only for a clear gain."))
    return sentences
