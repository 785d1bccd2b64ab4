"""The site's own pages."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from exchange.catalogue import RECORD_KINDS
from fleet.commands import reading_options
from fleet.importing.run import import_tables, read_files
from fleet.tables import TableError
from fleet.web.pages import StyledForm, page, render_page


class ImportForm(StyledForm):
    create_missing = forms.BooleanField(
        label="Add unknown models, depots, components and positions", required=False
    )
    dry_run = forms.BooleanField(label="Only check the files; store nothing", required=False)
    date_order = forms.ChoiceField(
        choices=[("", "From the file"), ("dmy", "Day, month, year"), ("mdy", "Month, day, year")],
        required=False,
    )
    decimal_mark = forms.ChoiceField(
        choices=[("", "From the file"), ("point", "Point: 1,234.5"), ("comma", "Comma: 1.234,5")],
        required=False,
    )


@page("exchange.add_upload")
def import_page(request: HttpRequest) -> HttpResponse:
    form = ImportForm(request.POST if request.method == "POST" else None)
    outcome: dict[str, Any] = {}
    if form.is_valid():
        chosen = form.cleaned_data
        files = [(upload.name or "file", upload.read()) for upload in request.FILES.getlist("files")]
        try:
            tables = read_files(files, RECORD_KINDS, reading_options(chosen))
            outcome["report"] = import_tables(
                tables, RECORD_KINDS, create_missing=chosen["create_missing"], dry_run=chosen["dry_run"]
            )
        except TableError as error:
            outcome["problems"] = error.lines
    return render_page(
        request, "exchange/import.html", "Import records", form=form, kinds=RECORD_KINDS, **outcome
    )
