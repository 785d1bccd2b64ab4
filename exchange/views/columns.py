"""The page on which a person says how to read one file."""

from itertools import islice
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from exchange import uploads
from exchange.codes import code_lines
from exchange.forms import mapping_form, reading_form
from exchange.models import ImportState, Upload
from exchange.sources import EVERY_SHEET, Source, survey
from fleet.tables.headers import Header
from fleet.tables.layout import UnreadableError
from fleet.tables.reader import body_rows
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
    sheets: list[str] = next(
        (each["sheets"] for each in upload.outcome.get("files", ()) if each["source"] == place), []
    )
    entered = {**source.stated, **request.POST.dict()}
    if answers := request.POST.getlist("code"):
        entered["map"] = "\n".join([*code_lines(source.stated.get("map", {})), *answers])
    reading = reading_form(entered, sheets)
    stated = {**source.stated, **(reading.cleaned_data if reading.is_valid() else {})}
    if any(stated.get(name, "") != source.stated.get(name, "") for name in ("kind", "sheet")):
        stated |= {"columns": {}, "defaults": {}}
    saving = request.method == "POST" and reading.is_valid() and "reread" not in request.POST
    if saving and "mapped" not in request.POST:
        uploads.restate(upload, request.user, place, stated)
        return redirect(upload)
    header, problem = _header(source._replace(stated=stated))
    # A change of kind or sheet shows the page anew, since the choices were about other columns.
    fits = saving and header and request.POST["mapped"] == _subject(header)
    mapping = header and mapping_form(request.POST if fits else None, header, stated.get("defaults", {}))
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


def _subject(header: Header) -> str:
    return f"{header.layout.name}{header.grid.sheet or ''}"


def _mapping_context(header: Header, mapping: Any) -> dict[str, Any]:
    try:
        rows = [cells for _number, cells in islice(body_rows(header), EXAMPLE_ROWS)]
    except UnreadableError:
        rows = []
    headings = [
        (
            mapping[f"column_{index}"],
            [cell_text(row[index], from_csv=False) for row in rows if any(row[index : index + 1])],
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
        "subject": _subject(header),
        "mapping": mapping,
        "headings": headings,
        "defaults": first,
        "other_defaults": [field for field in defaults if field not in first],
    }
