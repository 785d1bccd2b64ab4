"""Rows as a file to download."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from fleet.tables.writer import to_csv, to_xlsx

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(
    name: str, file_type: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]
) -> HttpResponse:
    """`file_type` is "csv" or "xlsx"."""
    if file_type == "csv":
        # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
        response = HttpResponse("\ufeff" + to_csv(columns, rows), content_type="text/csv; charset=utf-8")
    elif file_type == "xlsx":
        response = HttpResponse(to_xlsx(columns, rows), content_type=XLSX)
    else:
        raise Http404
    file_name = f"{slugify(name, allow_unicode=True) or 'fleetlife'}.{file_type}"
    response["Content-Disposition"] = content_disposition_header(True, file_name) or ""
    return response
