import csv
import io
import zipfile

import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.core.management import CommandError
from django.urls import reverse
from django.utils.text import slugify

from exchange.catalogue import RECORD_KINDS, REPORTS
from exchange.models import Upload
from exchange.results import TABLES
from fleet.models import Event, Reading
from fleet.web import downloads
from fleet.web.downloads import ExportMixin
from tests.exchange.support import EVENTS, READINGS, TWO_DEPOTS, Wizard
from tests.records import PUMP, import_files, import_text, lives, run
from tests.workshop.support import logged_in

pytestmark = pytest.mark.django_db

AWKWARD = (
    "vehicle,date,odometer,unit,confirmed,voided\n007,2023-08-01,900000,km,yes,\n007,2023-08-02,123.4560,h,,\n"
    "007,2023-08-02,123.4560,h,,yes",
    f"{EVENTS[:-1]},position,serial,reference,notes,cost\n"
    '007,2023-08-01,=Tyre,failure,-left,00123,@SUM(A1),"=1+1\nsaid ""x""",0.10',
    "component,part_number,supplier,service_level\n=Tyre,0012,+Acme,0.975",
    "part_number,quantity,date,due,depot,reference\n0012,4,2023-01-02,,North,PO-1\n0012,2,,2023-02-01,North,PO-1",
    "part_number,date,on_hand,depot,end_of_day\n0012,2023-01-01,4,North,no",
)


def rows_of(answer):
    return list(csv.DictReader(io.StringIO(answer.getvalue().decode("utf-8-sig"))))


def exported(folder, file_type="csv"):
    return run("export_records", folder, "--format", file_type).split()


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_record_exports_import_again_unchanged(small_fleet, tmp_path, file_type):
    import_text(*AWKWARD)
    files, before = exported(tmp_path / "a", file_type), exported(tmp_path / "b")
    assert import_files(*files).count(" 0 added, ") == len(files) == 6
    for upload in Upload.objects.all():
        run("undo_import", upload.pk)
    assert not Event.objects.exists()
    import_files(*files)
    for old, new in zip(before, exported(tmp_path / "c"), strict=True):
        assert (tmp_path / old).read_text("utf-8") == (tmp_path / new).read_text("utf-8")
    event = Event.objects.get(serial="00123")
    assert (event.vehicle.number, event.notes, str(event.position)) == (
        "007",
        '=1+1\nsaid "x"',
        "=Tyre, -left",
    )
    assert Reading.objects.get(odometer=900000).confirmed
    assert sorted(Reading.objects.filter(odometer=123.456).values_list("voided", flat=True)) == [False, True]


def test_text_stays_text(admin_client, small_fleet):
    import_text(*AWKWARD)
    assert rows_of(admin_client.get("/admin/fleet/event/?export=csv"))[0]["reference"] == "'@SUM(A1)"
    book = zipfile.ZipFile(io.BytesIO(admin_client.get("/admin/fleet/event/?export=xlsx").content))
    assert b"<f" not in book.read("xl/worksheets/sheet1.xml")


def test_the_command_overwrites_only_on_request(small_fleet, tmp_path):
    exported(tmp_path)
    with pytest.raises(CommandError, match="is there already"):
        exported(tmp_path)
    assert run("export_records", tmp_path, "--kind", "events", "--overwrite").strip().endswith("events.csv")


def test_every_list_exports(admin_client, small_fleet):
    import_text(*AWKWARD)
    for model, listing in admin.site._registry.items():
        if isinstance(listing, ExportMixin):
            url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
            assert "?export=csv" in admin_client.get(url).text, url
            assert len(rows_of(admin_client.get(f"{url}?export=csv"))) == model.objects.count(), url
            assert admin_client.get(f"{url}?export=xlsx").content.startswith(b"PK"), url


def test_a_list_export_honours_filters_permissions_and_depots(django_assert_max_num_queries):
    days = [
        f"{number},2022-02-{day:02},{day},{unit}"
        for number in ("N1", "S1")
        for day in range(1, 29)
        for unit in ("h", "km")
    ]
    import_text(TWO_DEPOTS, READINGS + "\n".join(days))
    client = logged_in("view_reading", depot="North")
    with django_assert_max_num_queries(15):
        rows = rows_of(client.get("/admin/fleet/reading/?unit__exact=km&p=2&export=csv"))
    assert [(row["vehicle"], row["unit"]) for row in rows] == [("N1", "km")] * 28
    assert rows_of(client.get("/admin/fleet/reading/?q=S1&export=csv")) == []
    assert client.get("/admin/fleet/event/?export=csv").status_code == 403
    assert client.get("/admin/fleet/reading/?nonsense=1&export=csv").status_code == 302


def test_a_list_too_long_for_a_workbook_points_to_csv(admin_client, small_fleet, monkeypatch):
    monkeypatch.setattr(downloads, "MAX_WORKBOOK_ROWS", 10)
    assert "or take CSV" in admin_client.get("/admin/fleet/reading/?export=xlsx", follow=True).text


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_every_template_is_recognised_as_its_kind(admin_client, file_type):
    names = [kind.layout.name for kind in RECORD_KINDS]
    files = [
        admin_client.get(f"/admin/import/templates/{slugify(name)}.{file_type}").content for name in names
    ]
    outcome = Wizard(admin_client, *files).upload.outcome
    assert (outcome["complete"], outcome["notes"], [file["kind"] for file in outcome["files"]]) == (
        True,
        [],
        names,
    )


def test_every_result_table_exports(admin_client, small_fleet):
    expected = lives()
    for name, report in REPORTS.items():
        assert f"{name}.xlsx" in admin_client.get("/admin/export/").text
        assert report.columns[0] in admin_client.get(f"/admin/export/?result={name}.csv").text
        assert admin_client.get(f"/admin/export/?result={name}.xlsx").content.startswith(b"PK")
    assert len(rows_of(admin_client.get("/admin/export/?result=lives.csv"))) == len(expected)


def test_every_result_table_has_a_real_permission():
    known = set(Permission.objects.values_list("content_type__app_label", "codename"))
    assert [
        name for name in REPORTS if name not in TABLES or tuple(TABLES[name][1].split(".")) not in known
    ] == []


def test_result_tables_honour_permissions_and_depots():
    readings = f"{READINGS}N1,2023-01-01,9000,km\nS1,2023-01-01,9000,km"
    import_text(TWO_DEPOTS, readings, f"{EVENTS}S1,2022-06-01,{PUMP},failure")
    lives()
    client = logged_in("view_storedfit", depot="North")
    assert {row["vehicle"] for row in rows_of(client.get("/admin/export/?result=lives.csv"))} == {"N1"}
    assert client.get("/admin/export/?result=orders.csv").status_code == 403
    assert "orders.csv" not in client.get("/admin/export/").text
