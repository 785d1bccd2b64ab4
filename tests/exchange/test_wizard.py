import csv
import io
from datetime import date, timedelta

import pytest
from django.utils import timezone

from exchange.models import DescriptionRule, Upload
from fleet.models import Event, Reading, Vehicle
from fleet.tables import limits
from tests.exchange.support import EVENTS, READINGS, Wizard, as_files, workbook
from tests.records import PUMP, SMALL_FLEET, import_text, small_fleet_files

pytestmark = pytest.mark.django_db

GERMAN = "Fahrzeug;Tag;Stand\n{};17.08.2023;91.000,5"
MAPPING = {
    "mapped": "readings",
    "kind": "readings",
    "column_0": "vehicle",
    "column_1": "date",
    "column_2": "odometer",
}


def test_the_preview_stores_nothing_and_the_commit_everything(admin_client, admin_user):
    wizard = Wizard(admin_client, *(path.read_bytes() for path in small_fleet_files()), create_missing="on")
    for shown in ("24 new", "17 May 2022", f"New component: {PUMP}"):
        assert shown in wizard.text
    assert not Vehicle.objects.exists()
    wizard.commit()
    assert [model.objects.count() for model in (Vehicle, Reading, Event)] == [4, 14, 6]
    component = Event.objects.first().component
    for history in (Vehicle.history, Reading.history, Event.history, component.history):
        assert set(history.values_list("history_user", flat=True)) == {admin_user.pk}
    assert Event.history.first().history_change_reason == "Import of 3.csv"
    assert list(wizard.upload.folder.iterdir()) == []


def test_a_second_click_imports_once(admin_client, small_fleet):
    wizard = Wizard(admin_client, f"{READINGS}007,2023-08-01,90000,km").commit().commit()
    assert (wizard.upload.outcome["added"], Reading.objects.count()) == (1, 15)


def test_a_mapping_is_remembered_but_not_its_defaults(admin_client, small_fleet):
    wizard = Wizard(admin_client, GERMAN.format("007"))
    assert "No heading row" in wizard.text
    assert "91.000,5" in wizard.post("columns/0/", kind="readings", reread=1).text
    assert "stands for odometer" in wizard.post("columns/0/", **MAPPING | {"column_2": ""}).text
    wizard.post("columns/0/", **MAPPING, default_unit="km")
    wizard.commit()
    assert Reading.objects.get(date="2023-08-17").odometer == 91000.5

    assert "A reading needs its unit" in Wizard(admin_client, GERMAN.format("B-12")).text
    assert "1 added" in import_text(GERMAN.format("B-12"), options=["--default", "unit=km"])


def test_an_ambiguous_date_order_is_asked_about(admin_client, small_fleet):
    wizard = Wizard(admin_client, (SMALL_FLEET / "refuse_ambiguous_dates.csv").read_bytes())
    assert 'name="date_order" value="mdy"' in wizard.text
    wizard.post(action="commit")
    assert wizard.upload.state == "checked"
    wizard.post("columns/0/", date_order="mdy")
    wizard.commit()
    assert Event.objects.filter(date="2022-05-06").exists()


def test_an_unknown_encoding_is_asked_about(admin_client):
    wizard = Wizard(
        admin_client, "vehicle,model,in_service\n1,Автобус,2022-01-01".encode("cp1251"), create_missing=1
    )
    assert 'name="encoding" value="cp1251"' in wizard.text
    wizard.post("columns/0/", encoding="cp1251")
    assert "New vehicle model: Автобус" in wizard.text


def test_every_sheet_of_a_workbook_can_be_imported(admin_client):
    book = workbook(
        Meters=[READINGS.strip().split(","), [12, date(2022, 2, 1), 900, "km"]],
        Buses=[["vehicle", "model", "in_service"], [12, "Bus", date(2022, 1, 1)]],
    )
    wizard = Wizard(admin_client, book, create_missing="on")
    assert 'name="sheet" value="Buses"' in wizard.text
    wizard.post("columns/0/", sheet="*")
    wizard.commit()
    assert Reading.objects.get().vehicle.number == "12"


def test_rejected_rows_download_and_import_once_they_are_corrected(admin_client, small_fleet):
    rows = ["007,2023-08-01,90000,km", "07,2023-08-02,90100,km", "007,=NOW(),90200,km"]
    wizard = Wizard(admin_client, READINGS + "\n".join(rows))
    assert "Import without the rejected rows" in wizard.text
    wizard.commit()
    text = admin_client.get(f"{wizard.url}rejected/0/").getvalue().decode("utf-8-sig")
    rejected = list(csv.DictReader(io.StringIO(text)))
    assert [(row["rejected_row"], row["date"]) for row in rejected] == [("3", "2023-08-02"), ("4", "'=NOW()")]
    assert "Did you mean “007”?" in rejected[0]["rejected_because"]
    Wizard(admin_client, text.replace(",07,", ",007,").replace("'=NOW()", "2023-08-03")).commit()
    assert Reading.objects.count() == 14 + 3


def test_a_rejected_row_leaves_nothing_behind(admin_client, small_fleet):
    rows = f"007,2023-08-01,{PUMP},failure\nZ-9,2023-08-01,Fan,failure"
    assert "New component" not in Wizard(admin_client, EVENTS + rows, create_missing="on").commit().text


def test_rows_that_went_bad_after_the_check_are_not_left_out_unseen(admin_client, small_fleet):
    wizard = Wizard(admin_client, f"{READINGS}007,2023-08-01,90000,km\nB-12,2023-08-01,40000,km")
    Vehicle.objects.filter(number="B-12").update(number="B-13")
    wizard.post(action="commit")
    assert "the records have changed since the check" in wizard.text
    assert Reading.objects.count() == 14


def test_unmatched_descriptions_are_listed_and_their_rules_saved(admin_client, small_fleet):
    log = "vehicle,date,description,event\n007,2023-08-01,New pump <b>fitted</b>,failed\n"
    log += "007,2023-08-02,Wash,repair"
    wizard = Wizard(admin_client, log)
    assert "New pump &lt;b&gt;fitted" in wizard.text
    rules = {
        "form-TOTAL_FORMS": 2,
        "form-INITIAL_FORMS": 2,
        "form-0-phrase": "pump",
        "form-0-event": "failure",
    }
    rules |= {"form-1-phrase": "wash", "form-1-event": "leave out"}
    assert "Name the component" in wizard.post(action="rules", **rules).text
    wizard.post(action="rules", **rules, **{"form-0-component": PUMP})
    assert "rows left out by rule: 1" in wizard.commit().text
    assert Event.objects.get(date__gte="2023-08-01").notes == "New pump <b>fitted</b>"

    admin_client.post("/admin/import/rules/", {"phrase": "PUMP", "component": "Fan"})
    admin_client.post("/admin/import/rules/", {"delete": DescriptionRule.objects.get(phrase="wash").pk})
    assert list(DescriptionRule.objects.values_list("phrase", "component")) == [("PUMP", "Fan")]
    assert "Fan" in admin_client.get("/admin/import/rules/").text


def test_a_file_past_the_limit_is_refused_at_once(admin_client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert "the limit is" in admin_client.post("/admin/import/", {"files": as_files(READINGS)}).text
    assert not Upload.objects.exists()


def test_discarded_and_forgotten_uploads_leave_no_files(admin_client):
    discarded, forgotten = Wizard(admin_client, READINGS), Wizard(admin_client, READINGS)
    folders = [discarded.upload.folder, forgotten.upload.folder]
    discarded.post(action="discard")
    Upload.objects.update(created=timezone.now() - timedelta(31))
    Wizard(admin_client, READINGS)
    assert (Upload.objects.count(), [folder.exists() for folder in folders]) == (1, [False, False])
