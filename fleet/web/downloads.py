"""Rows as a file to download, and the export of an admin list."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, ClassVar, TypeVar

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from fleet.importing.batch import RecordKind
from fleet.importing.exporting import kind_export, plain_export
from fleet.tables.writer import Cells, csv_pieces, to_csv, to_xlsx, xlsx_bytes

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
PDF = "application/pdf"
# Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
BYTE_ORDER_MARK = "\ufeff"
# A workbook is built whole before it is sent, at about 5,000 rows a second.
MAX_WORKBOOK_ROWS = 100_000

Response = TypeVar("Response", HttpResponse, StreamingHttpResponse)


def download(
    name: str, file_type: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]
) -> HttpResponse:
    """The rows as a file of the type "csv" or "xlsx"."""
    if file_type == "csv":
        return _attached(
            HttpResponse(BYTE_ORDER_MARK + to_csv(columns, rows), content_type=CSV), name, file_type
        )
    if file_type == "xlsx":
        return workbook_download(name, to_xlsx(columns, rows))
    raise Http404


def workbook_download(name: str, content: bytes) -> HttpResponse:
    return _attached(HttpResponse(content, content_type=XLSX), name, "xlsx")


def pdf_download(name: str, content: bytes) -> HttpResponse:
    return _attached(HttpResponse(content, content_type=PDF), name, "pdf")


def streamed_csv(name: str, columns: Sequence[str], rows: Cells) -> StreamingHttpResponse:
    """A CSV file that is sent while it is written, so it can have any number of rows."""
    pieces = chain([BYTE_ORDER_MARK], csv_pieces(columns, rows))
    return _attached(StreamingHttpResponse(pieces, content_type=CSV), name, "csv")


def too_long_for_a_workbook(count: int) -> str | None:
    """The refusal for so many rows, or None if a workbook takes them."""
    message = _("These are {count:,} rows, and a workbook takes {most:,}. Choose fewer, or take CSV.")
    return message.format(count=count, most=MAX_WORKBOOK_ROWS) if count > MAX_WORKBOOK_ROWS else None


def _attached(response: Response, name: str, file_type: str) -> Response:
    file_name = f"{slugify(name, allow_unicode=True) or 'fleetlife'}.{file_type}"
    response["Content-Disposition"] = content_disposition_header(True, file_name) or ""
    return response


class ExportMixin(admin.ModelAdmin):
    """Exports an admin list: its address with ?export=csv or ?export=xlsx gives all its rows."""

    # The lists of these models have the columns of their record file. The app `exchange` knows them all.
    record_kinds: ClassVar[dict[type[Model], RecordKind]] = {}
    list_after_template = "exchange/export_links.html"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if "export" not in request.GET:
            return super().changelist_view(request, extra_context)
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        query: Any = request.GET.copy()
        file_type = query.pop("export")[-1]
        query.pop("p", None)
        request.GET = query
        try:
            return self._export(request, file_type)
        except IncorrectLookupParameters:
            return redirect(f"{request.path}?e=1")

    def _export(self, request: HttpRequest, file_type: str) -> Any:
        listing, name = self.get_changelist_instance(request), str(self.opts.verbose_name_plural)
        kind = self.record_kinds.get(self.model)
        export = kind_export(kind, listing.queryset) if kind else plain_export(listing.queryset)
        if file_type == "csv":
            return streamed_csv(name, export.columns, export.rows())
        if file_type != "xlsx":
            raise Http404
        if refusal := too_long_for_a_workbook(listing.queryset.count()):
            messages.error(request, refusal)
            return redirect(f"{request.path}?{request.GET.urlencode()}")
        return workbook_download(name, xlsx_bytes(export.columns, export.rows()))
