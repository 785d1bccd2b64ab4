"""Downloads: result tables, record files and empty templates."""

from collections.abc import Iterator
from contextlib import suppress

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import NoReverseMatch, reverse
from django.utils.text import slugify
from django.utils.translation import gettext as _

from exchange.catalogue import REPORTS
from exchange.results import results_for, visible_rows
from exchange.sources import LAYOUTS
from fleet.models import Component
from fleet.tables.writer import xlsx_bytes
from fleet.web.downloads import ExportMixin, download, too_long_for_a_workbook, workbook_download
from fleet.web.pages import page, render_page


@page()
def export_page(request: HttpRequest) -> HttpResponse:
    """It lists what the user may see; with ?result=NAME.csv or .xlsx it sends that table."""
    results, component = results_for(request.user), request.GET.get("component", "")
    if "result" not in request.GET:
        return render_page(
            request,
            "exchange/export.html",
            _("Export"),
            results=results,
            lists=list(_record_lists(request)),
            components=Component.objects.all(),
        )
    name, _dot, file_type = request.GET["result"].rpartition(".")
    if name not in REPORTS or not (component.isdecimal() or component == ""):
        raise Http404
    if name not in results:
        raise PermissionDenied
    chosen = get_object_or_404(Component, pk=int(component)) if component else None
    rows = visible_rows(REPORTS[name], chosen, request.user)
    if file_type == "xlsx" and (refusal := too_long_for_a_workbook(len(rows))):
        messages.error(request, refusal)
        return redirect("exchange:export")
    return download(f"{name} {chosen or ''}", file_type, REPORTS[name].columns, rows)


@page("exchange.add_upload")
def template(request: HttpRequest, kind: str, file_type: str) -> HttpResponse:
    """Headings alone: a row of examples would end up among the records."""
    layout = next((each for each in LAYOUTS if slugify(each.name) == kind), None)
    if layout is None:
        raise Http404
    columns = [
        each for each in layout.own_columns if "component" not in each.supplies and each.name != "voided"
    ]
    names = [column.name for column in columns]
    if file_type == "xlsx":
        texts = [index for index, column in enumerate(columns) if column.kind == "text"]
        return workbook_download(layout.name, xlsx_bytes(names, [], texts))
    return download(layout.name, file_type, names, [])


def _record_lists(request: HttpRequest) -> Iterator[tuple[str, str]]:
    for model, kind in ExportMixin.record_kinds.items():
        app, name = model._meta.app_label, model._meta.model_name
        if request.user.has_perm(f"{app}.view_{name}"):
            with suppress(NoReverseMatch):
                yield kind.layout.name, reverse(f"admin:{app}_{name}_changelist")
