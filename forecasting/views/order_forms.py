"""The pages that take a quantity for many parts of a published order: a delivery, and a revision."""

import re
from collections.abc import Mapping

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.models import Part
from fleet.part_search import part_matches
from fleet.today import planning_date
from fleet.web.data_tables import Choice, Column, DataTable
from fleet.web.pages import StyledForm, page, render_page
from forecasting.catalogue import among
from forecasting.models import Order, OrderLine
from forecasting.models.orders import LONGEST_REASON
from forecasting.orders import publishing, receiving
from forecasting.orders.overview import TO_BUY, line_matches, outstanding_lines
from forecasting.views.filters import line_supplier_filter, supplier_filter
from forecasting.views.orders import VIEW_ORDER, find_order, quantity_field

# Many, so that one delivery or revision nearly always fits on a page.
PAGE_SIZE = 500


class QuantitiesForm(StyledForm):
    """The form's own fields, and a quantity for each of `parts` that was sent as "part-<id>"."""

    def __init__(self, data: QueryDict | None, parts: QuerySet[Part]) -> None:
        super().__init__(data)
        self.own_fields = [self[name] for name in self.fields]
        ids = [match[1] for name in data or () if (match := re.fullmatch("part-([0-9]{1,18})", name))]
        self._parts = {f"part-{part.pk}": part for part in parts.filter(among("pk", map(int, ids)))}
        self.fields.update({name: quantity_field() for name in self._parts})

    def clean(self) -> None:
        for name, part in self._parts.items():
            for error in self.errors.get(name, ()):
                self.add_error(None, f"{part}: {error}")

    def entry(self, part_id: int | None, initial: int | str = "") -> dict[str, object]:
        """The name and the value of a part's input."""
        name = f"part-{part_id}"
        return {"name": name, "value": self.data.get(name, str(initial))}

    @property
    def quantities(self) -> dict[Part, int]:
        given = self.cleaned_data
        return {part: given[name] for name, part in self._parts.items() if given[name] is not None}


class ReceiveForm(QuantitiesForm):
    date = forms.DateField(label=gettext_lazy("Arrived on"), initial=lambda: planning_date().isoformat())
    reference = forms.CharField(label=gettext_lazy("Delivery note"), max_length=100, required=False)
    surplus = forms.BooleanField(
        label=gettext_lazy("Keep the surplus, if more came than was outstanding"), required=False
    )


class ReviseForm(QuantitiesForm):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=LONGEST_REASON)


@page(VIEW_ORDER, "forecasting.add_receipt")
def receive(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    table = DataTable(
        request,
        outstanding_lines(order),
        [
            Column(_("Part"), "part_number"),
            Column(_("Supplier"), "supplier", wide_only=True),
            Column(_("Due"), "due", wide_only=True),
            Column(_("Outstanding"), numeric=True),
            Column(_("Arrived"), numeric=True),
        ],
        order=["supplier", "part_number"],
        filters=[line_supplier_filter(order)],
        search=line_matches,
        page_size=PAGE_SIZE,
    )
    form = ReceiveForm(request.POST or None, Part.objects.filter(order_lines__order=order))
    if form.is_valid():
        given = form.cleaned_data
        quantities = _all_outstanding(table) if "everything" in request.POST else form.quantities
        try:
            recorded = receiving.receive(
                order, quantities, given["date"], given["reference"], surplus=given["surplus"]
            )
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            _report_delivery(request, len(recorded), sum(map(bool, (quantities or {}).values())))
            return redirect(order)
    rows = [(line, form.entry(line.part_id)) for line in table.page]
    title = _("Delivery: %s") % order
    return render_page(
        request, "forecasting/order_receive.html", title, order=order, form=form, table=table, rows=rows
    )


def _all_outstanding(table: DataTable) -> Mapping[Part, int] | None:
    """What is outstanding of the lines that the table's filters leave. None stands for the whole order."""
    if not table.is_narrowed:
        return None
    return {line.part: line.outstanding for line in table.matching.select_related("part")}


def _report_delivery(request: HttpRequest, recorded: int, entered: int) -> None:
    if recorded:
        messages.success(request, _("The delivery is recorded."))
    if recorded < max(entered, 1):
        message = _(
            "What was already recorded is not counted again. "
            "For a second delivery of the same quantity on one day, give its delivery note."
        )
        messages.warning(request, message)


@page(VIEW_ORDER, "forecasting.publish_order")
def revise(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    form = ReviseForm(request.POST or None, Part.objects.all())
    if form.is_valid():
        try:
            revised = publishing.revise(order, form.quantities, form.cleaned_data["reason"], request.user)  # type: ignore[arg-type]
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            messages.success(request, _("The revision is published."))
            return redirect(revised)
    next_draft = OrderLine.objects.filter(
        order__in=Order.objects.filter(status=Order.Status.DRAFT, depot=order.depot_id)
    )
    table = _parts_to_revise(request, order.lines.all(), next_draft)
    shown = among("part", [part.pk for part in table.page])
    ordered = {line.part_id: line for line in order.lines.filter(shown).defer("workings")}
    drafted = {line.part_id: line for line in next_draft.filter(shown).defer("workings")}
    rows = []
    for part in table.page:
        line = ordered.get(part.pk)
        rows.append((part, line, drafted.get(part.pk), form.entry(part.pk, (line and line.quantity) or 0)))
    title = _("Revise: %s") % order
    return render_page(
        request, "forecasting/order_revise.html", title, order=order, form=form, table=table, rows=rows
    )


def _parts_to_revise(request: HttpRequest, ordered: QuerySet, drafted: QuerySet) -> DataTable:
    wanted = Q(pk__in=ordered.filter(TO_BUY).values("part")) | Q(pk__in=drafted.filter(TO_BUY).values("part"))
    return DataTable(
        request,
        Part.objects.all(),
        [
            Column(_("Part"), "number"),
            Column(_("Ordered"), numeric=True),
            Column(_("Received"), numeric=True, wide_only=True),
            Column(_("Next draft"), numeric=True, wide_only=True),
            Column(_("New total"), numeric=True),
        ],
        order=["number"],
        tabs=[
            Choice("wanted", _("Ordered, or in the next draft"), wanted),
            Choice("all", _("All parts"), Q()),
        ],
        filters=[supplier_filter("supplier")],
        search=lambda word: part_matches(word, "pk"),
        page_size=PAGE_SIZE,
    )
