"""One line of a draft order: its quantity, and the sentences that explain it."""

import math
from datetime import date, timedelta

from fleet.copying import new_instance
from fleet.models import Part
from forecasting.demand.catalogue import MONTH_DAYS
from forecasting.models import OrderLine
from forecasting.orders.pool_workings import cores_away, pool_demand
from forecasting.parts.demand import PartDemand
from forecasting.parts.renewals import by_component
from forecasting.plan.workings import level_workings
from forecasting.stock.lead_times import lead_time_workings
from forecasting.stock.positions import Position
from forecasting.use import tidy
from forecasting.wording import gettext as _

# A smaller change in the fleet that uses a part is not worth a sentence.
NOTABLE_CHANGE = 0.05


def order_quantity(shortfall: float, min_order: int, pack_size: int) -> int:
    """Round a shortfall up to the minimum order and to whole packs."""
    if shortfall <= 0:
        return 0
    return math.ceil(max(shortfall, min_order) / pack_size) * pack_size


def blank_line(part: Part, ordered_on: date) -> OrderLine:
    """A line with the part's name, supplier, price and due date, and no quantity yet."""
    supplier = part.supplier
    return new_instance(
        OrderLine,
        part_id=part.id,
        part_number=part.number,
        part_name=part.name,
        unit=part.unit,
        supplier=supplier.name if supplier else "",
        unit_cost=part.unit_cost,
        due=ordered_on + timedelta(days=part.lead_time_days),
    )


def compute_line(position: Position, demand: PartDemand) -> OrderLine:
    """The order line for a position, with its arithmetic in sentences, or with the reason it has none."""
    line = blank_line(position.part, position.as_of)
    if position.needs:
        line.components = list(dict.fromkeys(need.component.name for need in position.needs))
    line.on_order = position.on_order
    line.warnings += position.astray
    if position.pool:
        line.cores = position.pool.coming_back(position.cores)
    problems = list(position.problems)
    if not problems:
        if position.needs:
            _add_renewals(line, position)
        _add_history(line, position, demand)
        _add_level(line, position)
    if position.balances:
        _add_stock(line, position)
    else:
        problems.append(_("%s has no stock count here. Enter one, even if it is 0.") % position.part)
    line.problem = " ".join(problems)
    if not problems:
        _add_quantity(line, position)
    return line


def _add_renewals(line: OrderLine, position: Position) -> None:
    days = position.cover_days
    for needs in by_component(position.needs):
        name, forecast = needs[0].component.name, needs[0].forecast
        assert forecast
        line.workings.append(f"{name}: {forecast.explanation}")
        if position.series or any(abs(need.per_renewal - 1) > 1e-9 for need in needs):
            message = _(
                "%(renewals).1f replacements of %(component)s are expected here in %(days)s days. "
                "Their kits use %(quantity).1f of this part."
            )
            renewals = sum(need.renewals_within(days) for need in needs)
            quantity = sum(need.expected_within(days) for need in needs)
            facts = {"renewals": renewals, "component": name, "days": days, "quantity": quantity}
            line.workings.append(message % facts)
        if forecast.silence and forecast.silence not in line.warnings:
            line.warnings.append(forecast.silence)
        if forecast.as_of != position.as_of:
            message = _("The forecast of %(component)s is that of %(date)s.")
            line.warnings.append(message % {"component": name, "date": forecast.as_of})


def _add_history(line: OrderLine, position: Position, demand: PartDemand) -> None:
    line.warnings += demand.fallbacks.get(position.part.id, ())
    ordered_for = {need.component.name for need in demand.needs.get(position.part.id, ())}
    components = [each for each in demand.forecast_as.get(position.part.id, ()) if each not in ordered_for]
    message = _(
        "This part was fitted in place of the kit's part in replacements of %s. Those are forecast as the "
        "kit's part, and not here. If you still fit this one, put it in the kit for its model."
    )
    line.workings += [message % component for component in components]
    if not position.series:
        if not position.needs and not components:
            line.workings.append(_("No use of this part is on record here."))
        return
    a_month, days = position.a_month, position.cover_days
    used = _("Other use, apart from those replacements") if position.needs else _("Past use")
    message = _(
        "%(use)s: %(last_year)s in the last 12 months on record. "
        "The forecast from it is %(a_month).2f a month, and %(expected).1f in %(days)s days."
    )
    facts = {"use": used, "last_year": tidy(position.last_year), "a_month": a_month}
    line.workings.append(message % (facts | {"expected": position.from_history, "days": days}))
    if unexplained := demand.unexplained_a_day(position.series) * MONTH_DAYS:
        message = _("That includes %.2f a month which, going by the counts, leave the store unrecorded.")
        line.workings.append(message % unexplained)
    change = position.from_history / (a_month * days / MONTH_DAYS) - 1 if a_month else 0
    if abs(change) >= NOTABLE_CHANGE:
        message = (
            _("That allows for %.0f%% more vehicles that use the part.")
            if change > 0
            else _("That allows for %.0f%% fewer vehicles that use the part.")
        )
        line.workings.append(message % (100 * abs(change)))
    if position.outlier:
        message = _("One month's use of %s dwarfs all others, so it counts as five times the next largest.")
        line.workings.append(message % tidy(position.outlier))
    if stopped := demand.coverage.stopped:
        message = _(
            "The records of use stop on %(date)s, %(days)s days ago. The forecast leaves out the time since, "
            "and nothing used in it is taken off the stock. Enter the missing work, or count the stock, "
            "before you order."
        )
        line.warnings.append(message % {"date": stopped, "days": (position.as_of - stopped).days})


def _add_level(line: OrderLine, position: Position) -> None:
    part = position.part
    line.expected, line.order_up_to = position.expected, position.order_up_to
    line.last_used, line.cover_days = position.last_used, position.cover_days
    if planned := position.planned:
        line.requests, line.fill_rate = planned.requests, planned.fill_rate
        line.stock_value = planned.stock_value
    if not position.lead_time.is_as_stated:
        line.workings.append(lead_time_workings(part, position.lead_time))
    message = _("Expected demand in %(days)s days, the lead time of %(lead)s plus a month: %(expected).1f.")
    span = {
        "days": position.cover_days,
        "lead": position.lead_time.mean(position.lead_days),
        "expected": line.expected,
    }
    why, *more = level_workings(position)
    expected = pool_demand(position, position.pool) if position.pool else message % span
    line.workings += [f"{expected} {why}", *more]


def _add_stock(line: OrderLine, position: Position) -> None:
    # Parts fitted beyond the stock came from somewhere, and are not owed to anyone.
    line.on_hand = max(position.on_hand, 0)
    line.workings += position.stock_workings
    if position.on_hand < 0:
        line.workings.append(_("Stock cannot be below 0, so on hand is taken as 0."))
    message = _(
        "%(count)s on order are due on %(date)s. That is too late for this order, so they do not count."
    )
    line.workings += [message % {"count": count, "date": due} for due, count in sorted(position.beyond)]


def _add_quantity(line: OrderLine, position: Position) -> None:
    assert line.order_up_to is not None and line.on_hand is not None and line.on_order is not None
    part, shortfall = position.part, tidy(line.shortfall)
    message = _("%(order_up_to)s − %(on_hand)s on hand − %(on_order)s on order = %(shortfall)s.")
    if position.pool:
        line.workings.append(cores_away(position, position.pool))
        message = _(
            "%(order_up_to)s − %(on_hand)s on hand − %(on_order)s on order "
            "− %(cores)g coming back = %(shortfall)s."
        )
    terms = {"order_up_to": line.order_up_to, "on_hand": line.on_hand, "on_order": line.on_order}
    line.workings.append(message % (terms | {"cores": line.cores, "shortfall": shortfall}))
    if (gap := position.gap()) and gap.quantity > shortfall:
        message = _("But parts on order only come on %(date)s, and %(count)s more are needed until then.")
        line.workings.append(message % {"date": gap.until, "count": gap.quantity})
        shortfall = gap.quantity
    line.quantity = line.suggested = order_quantity(shortfall, part.min_order, part.pack_size)
    if not line.quantity:
        line.workings.append(_("So there is nothing to buy."))
    elif line.quantity > shortfall:
        facts = {"quantity": line.quantity, "min_order": part.min_order, "pack_size": part.pack_size}
        line.workings.append(_why_rounded(part.min_order > math.ceil(shortfall), part.pack_size > 1) % facts)


def _why_rounded(for_minimum: bool, for_packs: bool) -> str:
    if for_minimum and for_packs:
        return _("Rounded up to %(quantity)s, for a minimum of %(min_order)s and packs of %(pack_size)s.")
    if for_minimum:
        return _("Rounded up to the minimum order of %(quantity)s.")
    if for_packs:
        return _("Rounded up to %(quantity)s, for packs of %(pack_size)s.")
    return _("Rounded up to %(quantity)s.")
