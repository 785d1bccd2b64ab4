"""Free text has a limit. Longer texts from before it stay usable, and no export cuts them unannounced."""

import io

import pytest
from django.core.management import CommandError
from python_calamine import CalamineWorkbook

from fleet.models import Event
from fleet.tables.writer import to_xlsx
from tests.records import PUMP, import_text

CELL = 32_767  # Excel's limit
TOO_LONG = "x" * (CELL + 1)
FAILURE = {"vehicle": "B-12", "date": "2023-08-01", "component": PUMP, "event": "failure"}
LIFE = {"component": PUMP, "family": "weibull", "params": {"shape": 2, "scale": 900}}


def rows_of(workbook):
    headings, *rows = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("events", FAILURE, "notes"),
        ("work-orders", {"vehicle": "B-12"}, "description"),
        ("entered-lives", LIFE, "note"),
    ],
)
def test_free_text_is_limited_to_what_a_cell_holds(api, small_fleet, route, body, field):
    answer = api.post(f"/api/v1/{route}/", body | {field: TOO_LONG})
    assert (answer.status_code, "32,767" in answer.json()[field][0]) == (400, True)
    assert api.post(f"/api/v1/{route}/", body | {field: TOO_LONG[:CELL]}).status_code == 201


def test_the_limit_holds_in_bulk_in_files_and_for_closing_notes(api, small_fleet):
    assert api.post("/api/v1/events/bulk/", [FAILURE | {"notes": TOO_LONG}]).status_code == 400
    with pytest.raises(CommandError, match=r"row 2.*notes.*32,768 characters"):
        import_text(f"vehicle,date,component,event,notes\nB-12,2023-08-01,{PUMP},failure,{TOO_LONG}")
    order = api.post("/api/v1/work-orders/", {"vehicle": "B-12", "description": "Noise"}).json()
    assert api.post(f"/api/v1/work-orders/{order['id']}/complete/", {"notes": TOO_LONG}).status_code == 400


@pytest.fixture
def long_event(api, small_fleet):
    """An event with a note from before the limit."""
    events = Event.objects.filter(pk=api.post("/api/v1/events/", FAILURE).json()["id"])
    events.update(notes="line\n" * 10_000 + "end")
    return events.get()


def test_a_stored_long_note_can_be_edited_but_not_lengthened(api, admin_client, long_event):
    path = f"/api/v1/events/{long_event.pk}/"
    form = {"vehicle": long_event.vehicle_id, "component": long_event.component_id, "kind": "failure"}
    form |= {"date": "2023-08-02", "notes": long_event.notes.replace("\n", "\r\n")}
    assert admin_client.post(f"/admin/fleet/event/{long_event.pk}/change/", form).status_code == 302
    assert api.patch(path, {"mode": "Leak"}).status_code == 200
    assert api.patch(path, {"notes": long_event.notes[5:]}).status_code == 200
    assert api.patch(path, {"notes": long_event.notes * 2}).status_code == 400
    assert api.delete(path).status_code == 204


def test_an_export_says_where_it_cuts_a_note(admin_client, long_event):
    rows = rows_of(admin_client.get("/admin/fleet/event/?export=xlsx").content)
    cut = max((row["notes"] for row in rows), key=len)
    assert cut.startswith("[Cut to fit a cell. The CSV export has all 50,003 characters.] line\nline")
    whole = b"".join(admin_client.get("/admin/fleet/event/?export=csv").streaming_content)
    assert long_event.notes in whole.decode()


@pytest.mark.parametrize("text", [TOO_LONG, "🚌" * 20_000, [TOO_LONG]], ids=["letters", "emoji", "list"])
def test_the_cells_after_a_long_one_are_kept(text):
    [row] = rows_of(to_xlsx(["note", "after"], [{"note": text, "after": "kept"}]))
    assert (row["after"], row["note"][-5:]) == ("kept", "[cut]")
    assert len(row["note"].encode("utf-16-le")) <= 2 * CELL


@pytest.mark.parametrize("text", ["x" * CELL, "<r>a & b</r>"], ids=["longest", "markup"])
def test_a_text_that_fits_is_written_as_it_is(text):
    assert rows_of(to_xlsx(["note"], [{"note": text}])) == [{"note": text}]
