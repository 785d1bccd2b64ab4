"""The cap on a month's spend: which draft lines are put off, and at what risk."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django.db import DEFAULT_DB_ALIAS
from django.db.models import Count, F, FloatField, Q, Sum

from fleet.copying import copy_instances
from fleet.models import Part
from forecasting.catalogue import among
from forecasting.demand.rationing import Option, ration
from forecasting.models import Order, OrderLine, SpendCap
from forecasting.models.orders import cost_of
from forecasting.orders.lines import order_quantity
from forecasting.orders.overview import PUT_OFF, order_totals
from forecasting.parts.demand import PartDemand
from forecasting.plan.lines import shortages_of, weights_of
from forecasting.stock.positions import Position
from forecasting.wording import gettext as _

# A line may be cut to these shares of its quantity, in whole packs. The second is its smallest order.
SHARES = np.array([0, 1e-9, 1 / 64, 1 / 32, 1 / 16, *np.linspace(1 / 8, 1, 8)])
# Being without a critical part counts as more unmet requests than any store has.
WITHOUT_A_CRITICAL_PART = 1e9
# A quantity that the buyer has set is kept, and a line without a price cannot be weighed.
MAY_BE_CUT = Q(cuts__isnull=False, reason="")


def add_cuts(
    lines: Mapping[int | None, list[OrderLine]], positions: Sequence[Position], demand: PartDemand
) -> None:
    """Under a cap, give each priced line the smaller quantities that it could have, with their risks."""
    if not SpendCap.objects.exists():
        return
    to_buy = {
        (line.part_id, depot): line
        for depot, own in lines.items()
        for line in own
        if line.suggested and line.unit_cost
    }
    chosen = [each for each in positions if (each.part.id, each.depot_id) in to_buy]
    if not chosen:
        return
    ordered = [to_buy[each.part.id, each.depot_id] for each in chosen]
    quantities = np.array(
        [_smaller(line.suggested or 0, each.part) for line, each in zip(ordered, chosen, strict=True)]
    )
    held = np.array([(line.order_up_to or 0) - line.shortfall for line in ordered])
    table = shortages_of(chosen, demand)
    # The table is by order-up-to level, above which whole packs leave a surplus.
    stock = held[:, None] + quantities
    unmet = table.unmet_at(np.maximum(stock - table.surplus[:, None], np.minimum(stock, 1)))
    lacking = (held < 1) & [each.part.critical for each in chosen]
    figures = (table.requests, weights_of(chosen), lacking, quantities, unmet)
    for line, requests, weight, comes_first, sizes, shares in zip(
        ordered, *(each.tolist() for each in figures), strict=True
    ):
        line.cuts = {
            "requests": requests,
            "weight": weight,
            "comes_first": comes_first,
            "unmet": list(dict(zip(sizes, shares, strict=True)).items()),
        }


def _smaller(quantity: int, part: Part) -> list[int]:
    return [
        min(order_quantity(math.ceil(share * quantity), part.min_order, part.pack_size), quantity)
        for share in SHARES
    ]


def apply_caps() -> None:
    """Cut the stored drafts to the caps. Each store's own cap comes first, and then the site's."""
    caps: dict[int | None, Decimal] = dict(SpendCap.objects.values_list("depot", "amount"))
    if not caps:
        return
    drafts = defaultdict(list)
    for order in Order.objects.filter(status=Order.Status.DRAFT).select_related("depot"):
        drafts[order.month].append(order)
    for month, orders in drafts.items():
        _cut_month(month, {order.pk: order for order in orders}, caps)


def _cut_month(month: date, drafts: Mapping[int, Order], caps: Mapping[int | None, Decimal]) -> None:
    of_drafts = OrderLine._base_manager.filter(order__in=list(drafts))
    fields = ("order", "part_number", "unit_cost", "quantity", "cuts")
    lines = list(of_drafts.filter(MAY_BE_CUT).only(*fields).order_by("part_number", "order__depot__name"))
    depots = [drafts[line.order_id].depot_id for line in lines]
    # The published orders and the lines that cannot be cut come off the cap first.
    settled: Counter[int | None] = Counter()
    for total in order_totals(Order.objects.filter(month=month).exclude(status=Order.Status.SUPERSEDED)):
        settled[total.order.depot_id] += _cents(total.cost)
    for line, depot in zip(lines, depots, strict=True):
        settled[depot] -= _cents(line.cost)

    options = [_options(line) for line in lines]
    for scope in sorted(caps, key=lambda depot: depot is None):
        rows = [row for row, depot in enumerate(depots) if scope in (None, depot)]
        left = _cents(caps[scope]) - (settled[scope] if scope else settled.total())
        for row, taken in zip(rows, ration([options[row] for row in rows], left), strict=True):
            options[row] = options[row][: taken + 1]
    wanted = {line.pk: _unmet(line)[len(own) - 1][0] for line, own in zip(lines, options, strict=True)}
    changed = of_drafts.filter(among("pk", [line.pk for line in lines if line.quantity != wanted[line.pk]]))
    rewritten = [_cut(line, wanted[line.pk]) for line in changed]
    # Writing them anew is far quicker than updating thousands of rows one by one.
    changed._raw_delete(DEFAULT_DB_ALIAS)
    copy_instances(OrderLine, rewritten)


def _cents(amount: Decimal | None) -> int:
    return round((amount or 0) * 100)


def _unmet(line: OrderLine) -> list[tuple[int, float]]:
    """Each quantity that the line could have, and the share of the requests that would then not be met."""
    return (line.cuts or {})["unmet"]


def _options(line: OrderLine) -> list[Option]:
    assert line.cuts and line.unit_cost
    weight = line.cuts["requests"] * line.cuts["weight"]
    without = WITHOUT_A_CRITICAL_PART * line.cuts["comes_first"]
    return [
        Option(_cents(cost_of(quantity, line.unit_cost)), weight * share + without * (not quantity))
        for quantity, share in _unmet(line)
    ]


def _cut(line: OrderLine, quantity: int) -> OrderLine:
    assert line.cuts and line.suggested
    if line.put_off:
        line.warnings.remove(_warning(line))
    shares = dict(_unmet(line))
    line.quantity, line.put_off = quantity, line.suggested - quantity
    line.put_off_risk = line.cuts["requests"] * (shares[quantity] - shares[line.suggested])
    if line.put_off:
        line.warnings.insert(int(line.jump), _warning(line))  # A jump's warning stays first.
    return line


def _warning(line: OrderLine) -> str:
    shares = dict(_unmet(line))
    cut, full = (round(100 * (1 - shares[quantity or 0])) for quantity in (line.quantity, line.suggested))
    put_off = _("The cap on spend puts off %(put_off)s of the %(suggested)s that are needed.") % vars(line)
    if cut == full:
        return (
            f"{put_off} {_('That hardly changes the share of requests that the shelf is expected to meet.')}"
        )
    risk = _(
        "Until next month's order arrives, the shelf will then meet about %(cut)s%% of the requests, "
        "in place of %(full)s%%."
    )
    return f"{put_off} {risk % {'cut': cut, 'full': full}}"


class PutOff(NamedTuple):
    """What the cap has taken out of one order."""

    lines: int
    cost: float
    risk: float  # the further requests that will not be met


def put_off_in(order: Order) -> PutOff | None:
    sums = order.lines.filter(PUT_OFF).aggregate(
        lines=Count("pk"),
        cost=Sum(F("put_off") * F("unit_cost"), output_field=FloatField()),
        risk=Sum("put_off_risk"),
    )
    return PutOff(**sums) if sums["lines"] else None


def exceeded_cap(order: Order) -> SpendCap | None:
    """A cap that the month's orders still pass, through published orders or quantities set by hand."""
    for cap in SpendCap.objects.filter(Q(depot=None) | Q(depot=order.depot_id)):
        orders = Order.objects.filter(month=order.month).exclude(status=Order.Status.SUPERSEDED)
        totals = order_totals(orders.filter(depot=cap.depot_id) if cap.depot_id else orders)
        if sum(total.cost for total in totals) > cap.amount:
            return cap
    return None
