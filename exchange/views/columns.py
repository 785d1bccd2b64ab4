"""The page on which a person says how to read one file."""

from itertools import islice
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from exchange import uploads
from exchange.forms import MappingForm, ReadingForm
from exchange.models import ImportState, Upload
from exchange.sources import EVERY_SHEET, Source, survey
from fleet.tables.headers import Header
from fleet.tables.layout import UnreadableError
from fleet.tables.reader import body
from fleet.tables.text import cell_text
from fleet.web.pages import page, render_page

EXAMPLE_ROWS = 3


@page("exchange.add_upload")
def columns_page(request: HttpRequest, pk: int, place: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk, user=request.user)
    if place >= len(upload.files):
        raise Http404
    if upload.state != ImportState.CHECKED:
        return redirect(upload)
    source = uploads.sources_of(upload)[place]
    sheets = next((each["sheets"] for each in upload.outcome.get("files", ()) if each["source"] == place), [])
    # What was chosen, but not saved yet, comes in the query. So the page can follow a change of kind.
    sent = request.POST if request.method == "POST" else request.GET
    reading = ReadingForm({**source.stated, **sent.dict()}, sheets=sheets)
    stated = {**source.stated, **(reading.cleaned_data if reading.is_valid() else {})}
    if stated.get("kind") != source.stated.get("kind") or stated.get("sheet") != source.stated.get("sheet"):
        stated |= {"columns": {}, "defaults": {}}
    if request.method == "POST" and reading.is_valid() and "mapped" not in request.POST:
        uploads.restate(upload, request.user, place, stated)
        return redirect(upload)
    header, problem = _header(source._replace(stated=stated))
    mapping = header and MappingForm(request.POST or None, header, stated.get("defaults", {}))
    if mapping and mapping.is_valid():
        uploads.restate(upload, request.user, place, stated | mapping.stated())
        return redirect(upload)
    return render_page(
        request,
        "exchange/columns.html",
        _("Columns of {file}").format(file=source.name),
        upload=upload,
        reading=reading,
        problem=problem,
        **(_mapping_context(header, mapping) if header else {}),
    )


def _header(source: Source) -> tuple[Header | None, str | None]:
    if source.stated.get("sheet") == EVERY_SHEET:
        return None, _("Each sheet is read by its own headings. To map columns, choose one sheet.")
    try:
        headers = survey(source).headers
    except UnreadableError as error:
        return None, str(error)
    return (headers[0], None) if headers and headers[0].headings else (None, _("The file is empty."))


def _mapping_context(header: Header, mapping: Any) -> dict[str, Any]:
    try:
        rows = [cells for _number, cells in islice(body(header), EXAMPLE_ROWS)]
    except UnreadableError:
        rows = []
    headings = [
        (
            mapping[f"column_{index}"],
            [cell_text(row[index], from_csv=False) for row in rows if index < len(row)],
        )
        for index, heading in enumerate(header.headings)
        if heading
    ]
    found = {column.name for column in header.columns.values()}
    wanted = [name for name in (*header.layout.required, "unit") if name not in found]
    defaults = [mapping[f"default_{column.name}"] for column in header.layout.columns]
    first = [field for field in defaults if field.label in wanted or field.value()]
    return {
        "layout": header.layout,
        "mapping": mapping,
        "headings": headings,
        "defaults": first,
        "other_defaults": [field for field in defaults if field not in first],
    }
