"""Rows as a file to download."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, TypeVar

from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from fleet.tables.writer import Cells, csv_pieces, to_csv, to_xlsx

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
MARK = "\ufeff"
# A workbook is built whole before it is sent, at about 5,000 rows a second.
MOST_WORKBOOK_ROWS = 100_000

Response = TypeVar("Response", HttpResponse, StreamingHttpResponse)


def download(
    name: str, file_type: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]
) -> HttpResponse:
    """`file_type` is "csv" or "xlsx"."""
    if file_type == "csv":
        return _attached(HttpResponse(MARK + to_csv(columns, rows), content_type=CSV), name, file_type)
    if file_type == "xlsx":
        return workbook_download(name, to_xlsx(columns, rows))
    raise Http404


def workbook_download(name: str, content: bytes) -> HttpResponse:
    return _attached(HttpResponse(content, content_type=XLSX), name, "xlsx")


def streamed_csv(name: str, columns: Sequence[str], rows: Cells) -> StreamingHttpResponse:
    """For any number of rows."""
    pieces = chain([MARK], csv_pieces(columns, rows))
    return _attached(StreamingHttpResponse(pieces, content_type=CSV), name, "csv")


def too_long_for_a_workbook(count: int) -> str | None:
    message = _("These are {count:,} rows, and a workbook takes {most:,}. Choose fewer, or take CSV.")
    return message.format(count=count, most=MOST_WORKBOOK_ROWS) if count > MOST_WORKBOOK_ROWS else None


def _attached(response: Response, name: str, file_type: str) -> Response:
    file_name = f"{slugify(name, allow_unicode=True) or 'fleetlife'}.{file_type}"
    response["Content-Disposition"] = content_disposition_header(True, file_name) or ""
    return response
