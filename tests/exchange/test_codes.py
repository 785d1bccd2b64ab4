"""A file's own codes are translated by the command, the API and the page alike."""

import json

import pytest
from django.core.management import CommandError

from exchange.background import run_waiting_imports
from fleet.models import Event, JobLine, Reading
from tests.exchange.support import EVENTS, READINGS, Wizard, as_files
from tests.records import PUMP, import_text

pytestmark = pytest.mark.usefixtures("small_fleet")

CODED = f"{EVENTS}007,2023-08-01,{PUMP},PM01\nB-12,2023-08-02,{PUMP}, pm02"


def new_events():
    return list(Event.objects.filter(date__gte="2023-08-01").order_by("date").values_list("kind", flat=True))


def test_the_command_translates_codes_in_any_letter_case():
    import_text(CODED, options=["--map", "event:PM01=failure", "--map", "event:PM02=preventive"])
    assert new_events() == ["failure", "preventive"]


@pytest.mark.parametrize("column", ["job_type", "event"])
def test_a_jobs_type_is_translated_under_either_name(column):
    import_text(
        "vehicle,date,description,type\n007,2023-08-01,Wash,PM02",
        options=["--map", f"{column}:PM02=preventive"],
    )
    assert JobLine.objects.get().job_type == "preventive"


def test_any_column_can_be_translated():
    codes = ["vehicle:Old 7=007", "odometer:?=90000", "unit:K=km", "confirmed:X=yes", "voided:.="]
    text = f"{READINGS[:-1]},confirmed,voided\nOld 7,2023-08-01,?,K,x,."
    import_text(text, options=[f"--map={code}" for code in codes])
    reading = Reading.objects.get(date="2023-08-01")
    assert (reading.vehicle.number, reading.odometer, reading.unit) == ("007", 90000, "km")
    assert (reading.confirmed, reading.voided) == (True, False)


@pytest.mark.parametrize(
    ("code", "message"), [("PM02=preventive", "not of the form"), ("colour:R=red", "has a column “colour”")]
)
def test_a_wrong_translation_is_refused(code, message):
    with pytest.raises(CommandError, match=message):
        import_text(CODED, options=["--map", code])


def test_the_page_asks_about_each_unknown_code(admin_client):
    wizard = Wizard(admin_client, CODED)
    assert 'value="event:PM01=failure"' in wizard.text
    wizard.post("columns/0/", code=["event:PM01=failure", ""])
    assert [each["code"] for each in wizard.upload.outcome["files"][0]["unknown_codes"]] == ["pm02"]
    wizard.post("columns/0/", code="event:pm02=preventive")
    assert "event:PM01=failure\nevent:pm02=preventive" in admin_client.get(wizard.url + "columns/0/").text
    wizard.commit()
    assert new_events() == ["failure", "preventive"]


def test_the_api_takes_a_map_and_lists_what_is_still_unknown(admin_client):
    sent = {"files": as_files(CODED), "map": json.dumps({"event": {"PM01": "failure"}})}
    pk = admin_client.post("/api/v1/imports/", sent).json()["id"]
    run_waiting_imports()
    [file] = admin_client.get(f"/api/v1/imports/{pk}/").json()["outcome"]["files"]
    assert (file["added"], [each["code"] for each in file["unknown_codes"]]) == (1, ["pm02"])
