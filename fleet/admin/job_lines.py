"""The list of job lines, which stays quick with millions of rows, and the form that corrects one."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.db.models.functions import Lower
from django.db.models.lookups import Contains
from django.forms import ModelForm
from django.http import HttpRequest
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from unfold.paginator import InfinitePaginator

from fleet.derive.rows import REPLACEMENTS
from fleet.job_lines import price_of, times
from fleet.models import JobLine, Part, Vehicle
from fleet.part_search import MAX_WORDS, find_parts, part_label
from fleet.templatetags.figures import money
from fleet.web.admin import VoidableAdmin, VoidedFilter


class KindFilter(admin.SimpleListFilter):
    title = _("kind of line")
    parameter_name = "kind"
    KINDS = {
        "part": (_("Parts"), Q(part__isnull=False)),
        "labour": (_("Labour"), Q(labour_hours__isnull=False)),
        "text": (_("Free text"), Q(part=None, labour_hours=None)),
    }

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [(name, label) for name, (label, _rows) in self.KINDS.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        kind = self.KINDS.get(self.value() or "")
        return queryset.filter(kind[1]) if kind else queryset


@admin.register(JobLine)
class JobLineAdmin(VoidableAdmin):
    list_display = ["date", "vehicle", "reference", "what", "amount", "labour_hours", "total", "remark"]
    list_select_related = ["vehicle", "part"]
    list_filter = ["date", KindFilter, "depot", VoidedFilter]
    search_fields = ["reference", "description"]
    search_help_text = _("Vehicle, part, job number or words")
    autocomplete_fields = ["vehicle"]
    # Counting the rows, or sorting by anything but the date, would read the whole table.
    paginator = InfinitePaginator
    show_facets = admin.ShowFacets.NEVER
    sortable_by = ["date"]

    def get_readonly_fields(self, request: HttpRequest, obj: JobLine | None = None) -> list[str]:
        return ["event"] if obj and obj.event_id else []

    def get_exclude(self, request: HttpRequest, obj: JobLine | None = None) -> list[str]:
        return ["event"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        # A line moves to another vehicle together with its event.
        if obj and obj.event_id and "vehicle" in form.base_fields:
            form.base_fields["vehicle"].disabled = True
        return form

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet, search_term: str
    ) -> tuple[QuerySet, bool]:
        for word in search_term.split()[:MAX_WORDS]:
            queryset = queryset.filter(_matching(word))
        return queryset, False

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        if "cost" not in form.changed_data and (cost := _cost_to_match(obj, form.initial)) != obj.cost:
            obj.cost = cost
            messages.info(request, _("The line's cost was set to %s, to match its part.") % money(cost))
        super().save_model(request, obj, form, change)
        event = obj.event
        if not (event and event.kind in REPLACEMENTS and {"voided", "part"} & set(form.changed_data)):
            return
        if not event.voided and not event.lines.filter(voided=False, part__isnull=False).exists():
            text = _(
                "“%s” has no parts left, so its usual kit counts as used. "
                "Void the event too, or keep the line with a quantity of 0."
            )
            messages.warning(request, text % event)

    @admin.display(description=_("part or description"))
    def what(self, line: JobLine) -> str:
        texts = (part_label(line.part) if line.part else "", Truncator(line.description).chars(80))
        return " · ".join(filter(None, texts)) or str(_("Labour"))

    @admin.display(description=_("quantity"))
    def amount(self, line: JobLine) -> str:
        return "" if line.quantity is None else f"{line.quantity:.10g} {line.part.unit if line.part else ''}"

    @admin.display(description=_("cost"))
    def total(self, line: JobLine) -> str:
        return money(line.cost)

    @admin.display(description=_("remark"))
    def remark(self, line: JobLine) -> str:
        return str(_("Voided")) if line.voided else ""


def _cost_to_match(line: JobLine, before: Mapping[str, Any]) -> Decimal | None:
    """A new part takes the price of the day, and a new quantity keeps the price that the line had."""
    if line.part is None or line.quantity is None:
        return line.cost
    if line.part_id != before.get("part"):
        return line.cost if line.part.unit_cost is None else price_of(line.part, line.quantity)
    if line.cost is None or not before.get("quantity"):
        return line.cost
    return times(line.cost, line.quantity / before["quantity"])


def _matching(word: str) -> Q:
    """A vehicle's or a part's whole number is looked up by its index. Any other word is searched for."""
    vehicles = list(Vehicle.objects.filter(number__iexact=word))
    parts = list(Part.objects.filter(number__iexact=word))
    if vehicles or parts:
        return Q(vehicle__in=vehicles) | Q(part__in=parts)
    similar = find_parts(Part.objects.all(), word).values("pk")
    if not word.isascii():
        return Q(part__in=similar) | Q(reference__icontains=word) | Q(description__icontains=word)
    # Both databases lower ASCII alike, and far quicker than `icontains` folds millions of texts.
    in_reference, in_description = (
        Contains(Lower(name), word.lower()) for name in ("reference", "description")
    )
    return Q(part__in=similar) | Q(in_reference) | Q(in_description)
