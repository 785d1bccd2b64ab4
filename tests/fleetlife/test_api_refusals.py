"""Requests that schemathesis does not make up."""

import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from fleet.models import Component, Position, VehicleModel
from fleet.services import save_record


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("[" * 100_000, "nested too deeply"),
        ("[" * 30 + "]" * 30, "nested too deeply"),
        (r'{"event": "\ud800"}', "surrogate"),
        ('{"odometer": 1e999}', "too large"),
    ],
    ids=range(4),
)
@pytest.mark.parametrize("route", ["events", "events/bulk", "calculators/demand"])
def test_json_that_cannot_be_stored_is_refused(api, route, body, cause):
    answer = api.post(f"/api/v1/{route}/", body, content_type="application/json")
    assert (answer.status_code, cause in answer.text) == (400, True)


def test_a_form_with_too_many_fields_is_refused_in_json(api):
    answer = api.post("/api/v1/events/", "a=1&" * 30_000, content_type="application/x-www-form-urlencoded")
    assert (answer.status_code, list(answer.json())) == (413, ["detail"])


@pytest.mark.parametrize("path", ["events/1.5", "orders/x", "imports/1.5", f"life-analyses/{10**30}"])
def test_a_malformed_id_is_not_found_in_json(api, path):
    answer = api.get(f"/api/v1/{path}/", headers={"Accept": "text/csv"})
    assert (answer.status_code, list(answer.json())) == (404, ["detail"])


def test_a_change_to_a_records_list_changes_its_version(api):
    save_record(VehicleModel(name="Coach"))
    position = save_record(Position(component=save_record(Component(name="Pump", unit="km"))))
    path = f"/api/v1/positions/{position.pk}/"
    opened = {"If-Match": api.get(path)["ETag"]}
    changed = api.patch(path, {"vehicle_models": ["Coach"]}, headers=opened)
    assert changed["ETag"] == api.get(path)["ETag"] != opened["If-Match"]
    assert api.patch(path, {"vehicle_models": []}, headers=opened).status_code == 412


def test_a_setting_is_removed_only_in_the_version_that_was_read(api):
    save_record(Component(name="Pump", unit="km"))
    path = f"/api/v1/fit-settings/{api.post('/api/v1/fit-settings/', {'component': 'Pump'}).json()['id']}/"
    assert api.delete(path, headers={"If-Match": '"older"'}).status_code == 412
    assert api.delete(path, headers={"If-Match": api.get(path)["ETag"]}).status_code == 204


def test_a_component_cannot_be_given_a_second_part(api):
    save_record(Component(name="Pump", unit="km"))
    api.post("/api/v1/parts/", {"part_number": "P1", "components": ["Pump"]})
    answer = api.post("/api/v1/parts/", {"part_number": "P2", "components": ["Pump"]})
    assert answer.json() == {"components": ["Pump already uses the part P1."]}


def packed(sheet):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    return content.getvalue()


SUBSYSTEMS = b"subsystem,mtbf\n" + b"".join(b"s%d,900\n" % number for number in range(101))


@pytest.mark.parametrize(
    ("calculator", "content", "limit"),
    [
        ("fit", b" " * 6 * 2**20, "5 MB"),
        ("fit", packed(b" " * 31 * 2**20), "30 MB"),
        ("fit", packed(b'<c r="Z100000"><v>1</v></c>'), "2,000,000 cells"),
        ("fit", b"time,failed\n" + b"5,1\n" * 100_001, "100,000 rows"),
        ("fit", b"time,failed,upper\n" + b"5,1,6\n" * 20_001, "20,000 rows with an upper age"),
        ("fit", b"time,failed,count\n5,1,20001\n", "20,000 lives"),
        ("fit", b"time,failed,count,upper\n5,1,2001,6\n", "2,000 lives"),
        ("fit", b"time,failed,count\n5,1,200001\n", "200,000 lives"),
        ("ahp", b"item,over,strength\n" + b"a,b,3\n" * 436, "435 rows"),
        ("allocate", SUBSYSTEMS, "100 rows"),
    ],
    ids=range(10),
)
def test_a_calculator_refuses_a_file_that_would_take_long(api, calculator, content, limit):
    inputs = {"target_mtbf": 5, "reliability": 0.9, "goodness": True}
    inputs |= {"method": "rrx"} if calculator == "fit" else {}
    file = SimpleUploadedFile("large.csv", content)
    answer = api.post(f"/api/v1/calculators/{calculator}/", inputs | {"file": file}, format="multipart")
    assert f" {limit}" in answer.json()["file"][0]


def test_the_command_takes_a_larger_file(tmp_path, capsys):
    (path := tmp_path / "large.csv").write_bytes(SUBSYSTEMS)
    call_command("allocate", str(path), "--target-mtbf=5", "--reliability=0.9")
    assert "s100" in capsys.readouterr().out
