"""Draft orders: one for each store, computed from the forecasts and the stock, and adjusted by the buyer."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import DEFAULT_DB_ALIAS, transaction
from django.db.models import Q
from django.utils import translation
from django.utils.translation import gettext as _

from fleet.changes import current_revision, lock_records
from fleet.copying import copy_instances
from fleet.findings import FindingKind, Touches
from fleet.importing.trail import history_ends
from fleet.loading import without_collection
from fleet.models import Part
from fleet.services import delete_record, save_record
from fleet.stored_findings import Findings
from forecasting.catalogue import Catalogue
from forecasting.demand import Lessons
from forecasting.demand.months import month_start
from forecasting.models import (
    Adjustment,
    DraftBasis,
    Notice,
    Order,
    OrderLine,
    PartForecast,
    StockLevel,
    StoredPlan,
)
from forecasting.orders.basis import lock_drafts, outdate_drafts, outdated_catalogue, present_basis
from forecasting.orders.cap import add_cuts, apply_caps
from forecasting.orders.jumps import mark_jumps
from forecasting.orders.lines import blank_line, compute_line
from forecasting.parts.demand import PartDemand, part_demand, part_forecasts
from forecasting.parts.history import components_with_forecasts, coverage_on
from forecasting.parts.renewals import MissingKit, read_needs
from forecasting.plan.levels import DriftedError, plan_all, plan_some
from forecasting.stock.lead_times import LeadTimes
from forecasting.stock.pools import pools_of
from forecasting.stock.positions import Position, ledger_on, positions_of
from forecasting.stock.shortages import stock_levels
from forecasting.stock.unexplained import Unexplained, find_unexplained
from forecasting.use import read_use

LinesByDepot = dict[int | None, list[OrderLine]]


@dataclass(frozen=True)
class _Refresh:
    """New results for a catalogue's chosen parts, computed without any lock."""

    as_of: date
    revision: int
    basis: DraftBasis
    catalogue: Catalogue
    ordered: Collection[int | None]  # the depots whose order for this month is published
    forecasts: list[PartForecast]
    levels: list[StockLevel]
    lines: LinesByDepot
    missing_kits: list[MissingKit]
    plans: list[StoredPlan]
    unexplained: Unexplained


def refresh_drafts(as_of: date, *, everything: bool = False, keep_day: bool = False) -> None:
    """Recompute the forecasts, stock levels and draft lines of the parts that are outdated, or of all.

    A store whose order for this month is published gets a draft for next month. With `keep_day`, drafts
    that have moved on to another planning date stay there.
    """
    # The sentences are stored for everyone, so not in the language of whoever prompted them.
    with translation.override(settings.LANGUAGE_CODE), without_collection():
        while not _try_to_refresh(as_of, everything, keep_day):
            pass


def _try_to_refresh(as_of: date, everything: bool, keep_day: bool) -> bool:
    """Compute and store. If a publication or another refresh came between, store nothing and say False."""
    before = DraftBasis.objects.get_or_create(pk=1)[0]
    as_of = (keep_day and before.as_of) or as_of
    try:
        refresh = _compute(as_of, None if everything else before)
    except DriftedError:
        refresh = _compute(as_of, None)
    with transaction.atomic():
        if undisturbed := lock_drafts().token == before.token:
            _store(refresh)
    return undisturbed


def _compute(as_of: date, before: DraftBasis | None) -> _Refresh:
    # Marks are read before records. A write that slips in is then included, and still counts as unseen.
    revision, ends = current_revision().number, history_ends()
    coverage = coverage_on(as_of)
    basis = present_basis(ends, coverage, before)
    catalogue = outdated_catalogue(before, basis) if before else Catalogue()
    needs, missing_kits = read_needs(catalogue)
    use = read_use(as_of, catalogue, components_with_forecasts())
    lessons = Lessons.from_json(before.lessons) if before and not catalogue.is_whole else None
    demand = part_demand(use, coverage, needs, lessons)
    basis.lessons = demand.lessons.to_json()

    published = Order.objects.filter(status=Order.Status.PUBLISHED, month=month_start(as_of))
    ordered = set(published.values_list("depot", flat=True))
    ledger = ledger_on(as_of, catalogue, use)
    unexplained = find_unexplained(ledger, use, demand)
    demand = unexplained.added_to(demand)
    pools = pools_of(as_of, catalogue, use)
    positions = positions_of(ledger, demand, ordered, LeadTimes.from_json(basis.lead_times), pools)
    plans = (
        plan_all(positions, demand, ledger, use)
        if catalogue.is_whole
        else plan_some(positions, demand, catalogue)
    )
    levels = stock_levels(positions, revision)
    lines = _lines_by_depot(positions, demand, levels, unexplained)
    mark_jumps(lines, use, ledger, coverage)
    add_cuts(lines, positions, demand)
    _apply_adjustments(lines, catalogue, as_of)
    forecasts = list(part_forecasts(demand, catalogue, revision))
    for forecast in forecasts:
        if pool := pools.get(forecast.part_id):
            forecast.cost_of_use = pool.cost_of_use
    return _Refresh(
        as_of, revision, basis, catalogue, ordered, forecasts, levels, lines, missing_kits, plans, unexplained
    )


def _lines_by_depot(
    positions: Sequence[Position], demand: PartDemand, levels: Sequence[StockLevel], unexplained: Unexplained
) -> LinesByDepot:
    warnings = {(level.part_id, level.depot_id): level.warnings for level in levels}
    lines: LinesByDepot = defaultdict(list)
    findings = Findings()
    for position in positions:
        line = compute_line(position, demand)
        for finding in findings.on_part(Touches.ORDER, position.part.id):
            if finding.kind == FindingKind.UNEXPLAINED_USE:
                continue  # The stored ones are those of the last run, and may be another store's.
            # A confirmed finding needs no more decisions, but it is still a reason for the figure.
            (line.workings if finding.agreed else line.warnings).append(finding.message)
        line.warnings += unexplained.warnings.get((position.part.id, position.depot_id), [])
        line.warnings += warnings.get((position.part.id, position.depot_id), [])
        lines[position.depot_id].append(line)
    return lines


def _apply_adjustments(lines: LinesByDepot, catalogue: Catalogue, as_of: date) -> None:
    adjustments = Adjustment.objects.filter(catalogue.only_chosen("part"), order__status=Order.Status.DRAFT)
    by_store = (
        {(line.part_id, depot): line for depot, own in lines.items() for line in own} if adjustments else {}
    )
    for adjustment in adjustments.select_related("order", "part__supplier"):
        if line := by_store.get((adjustment.part_id, adjustment.order.depot_id)):
            line.quantity = adjustment.quantity
        else:
            line = blank_line(adjustment.part, as_of)
            lines[adjustment.order.depot_id].append(line)
            message = _(
                "This store no longer orders %(part)s, so the adjustment to %(count)s is not applied."
            )
            line.problem = message % {"part": adjustment.part, "count": adjustment.quantity}
        line.reason = adjustment.reason


def _store(refresh: _Refresh) -> None:
    refresh.unexplained.store(refresh.catalogue, refresh.as_of)
    chosen = refresh.catalogue.only_chosen("part")
    for model, rows in ((PartForecast, refresh.forecasts), (StockLevel, refresh.levels)):
        model.objects.filter(chosen).delete()
        copy_instances(model, rows)
    if refresh.catalogue.is_whole:
        StoredPlan.objects.all().delete()
        StoredPlan.objects.bulk_create(refresh.plans)
    else:
        StoredPlan.objects.bulk_update(refresh.plans, ["kept"])

    drafts = {order.depot_id: order for order in Order.objects.filter(status=Order.Status.DRAFT)}
    # Nothing refers to a draft's lines, so Django need not fetch them to look.
    outdated = OrderLine._base_manager.filter(chosen | Q(part=None), order__in=drafts.values())
    outdated._raw_delete(DEFAULT_DB_ALIAS)
    lines: LinesByDepot = {depot: [] for depot, order in drafts.items() if order.lines.exists()}
    lines |= refresh.lines
    _add_missing_kits(lines, refresh.missing_kits)
    if unneeded := [order.pk for depot, order in drafts.items() if depot not in lines]:
        Notice.objects.filter(order__in=unneeded).delete()
        Order.objects.filter(pk__in=unneeded).delete()
    for depot, depot_lines in lines.items():
        order = drafts.get(depot) or Order(depot_id=depot)
        order.month = month_start(refresh.as_of, int(depot in refresh.ordered))
        order.as_of, order.revision = refresh.as_of, refresh.revision
        if any(line.quantity is not None for line in depot_lines):
            order.ready_since = order.ready_since or refresh.as_of
        store_order(order, depot_lines)
    apply_caps()
    refresh.basis.save()


def _add_missing_kits(lines: LinesByDepot, missing: Sequence[MissingKit]) -> None:
    # Where all else is bought centrally, a depot gets no order just for this remark.
    remarks = dict.fromkeys(
        each if each.depot_id in lines or None not in lines else each._replace(depot_id=None)
        for each in missing
    )
    for depot, name, has_other_kits in remarks:
        message = (
            _("%s has no part number for some models or positions.")
            if has_other_kits
            else _("%s has no part number.")
        )
        lines.setdefault(depot, []).append(OrderLine(components=[name], problem=message % name))


def store_order(order: Order, lines: Sequence[OrderLine]) -> None:
    """Save the order, and add these lines to it as new rows."""
    order.save()
    for line in lines:
        line.order_id = order.pk
    copy_instances(OrderLine, lines)


def adjust(order: Order, part: Part, quantity: int | None, reason: str) -> None:
    """Set a draft line's quantity by hand. None goes back to the computed one."""
    with transaction.atomic():
        lock_records()
        outdate_drafts([part.pk])
        lock_and_reread(order)
        if not order.is_draft:
            raise ValidationError(_("The order has been published. Revise it instead."))
        adjustment = order.adjustments.filter(part=part).first() or Adjustment(order=order, part=part)
        if quantity is None:
            if adjustment.pk:
                delete_record(adjustment)
        # A line without `on_order` only says that an earlier adjustment is not applied.
        elif not order.lines.filter(part=part, on_order__isnull=False).exists():
            raise ValidationError(_("This store does not order %s.") % part)
        else:
            adjustment.quantity, adjustment.reason = quantity, required_reason(reason)
            save_record(adjustment)
    refresh_drafts(order.as_of, keep_day=True)


def lock_and_reread(order: Order) -> None:
    """Take the writers' lock and read the order again. Call it inside a transaction."""
    lock_records()
    try:
        order.refresh_from_db()
    except Order.DoesNotExist:
        raise ValidationError(_("That draft is gone: its store no longer needs any part.")) from None


def required_reason(reason: str) -> str:
    if not reason.strip():
        raise ValidationError({"reason": _("Give a reason.")})
    return reason.strip()
