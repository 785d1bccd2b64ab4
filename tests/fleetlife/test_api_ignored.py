"""An answer names the fields and filters that its route did not use, and strict mode refuses them."""

import pytest

from fleet.models import Event
from tests.records import PUMP
from tests.routes import address, routes

pytestmark = pytest.mark.usefixtures("small_fleet")

FAILURE = {"vehicle": "B-12", "date": "2023-08-01", "component": PUMP, "event": "failure"}
MISSPELT = FAILURE | {"odometre": 47000}
DEMAND = {"family": "weibull", "params": {"shape": 2, "scale": 900}, "units": 10, "monthly_usage": 100}


@pytest.mark.parametrize(
    ("route", "body", "names"),
    [
        ("events", MISSPELT, ["odometre"]),
        ("events/bulk", [MISSPELT, MISSPELT | {"nötes\n": ""}], ["odometre", "nötes\n"]),
        ("adopted-intervals", {"component": PUMP, "days": 90, "interval": 5000}, ["interval"]),
        ("work-orders", {"vehicle": "B-12", "parts": [{"component": PUMP, "side": "left"}]}, ["parts.side"]),
        ("work-orders", {"vehicle": "B-12", "description": "Noise", "status": "completed"}, ["status"]),
        ("calculators/demand", DEMAND | {"month": 3}, ["month"]),
    ],
)
def test_an_answer_names_the_fields_that_were_ignored(api, route, body, names):
    answer = api.post(f"/api/v1/{route}/", body)
    assert answer.status_code < 300
    assert answer.json()["ignored"] == {"fields": names, "parameters": []}
    assert answer["Fleetlife-Ignored"].startswith(names[0])


def test_a_form_is_checked_too(api):
    answer = api.post("/api/v1/events/", MISSPELT, format="multipart")
    assert (answer.status_code, answer.json()["ignored"]["fields"]) == (201, ["odometre"])


def test_a_list_names_the_filters_that_were_ignored(api):
    page = api.get("/api/v1/events/?vehicel=007&voided=false&page_size=5&page=1&format=json").json()
    assert page["ignored"] == {"fields": [], "parameters": ["vehicel"]}
    assert "ignored" not in api.get("/api/v1/due/?days=5&page_size=5").json()


def test_every_route_refuses_an_unknown_parameter_in_strict_mode(api):
    accepting, tried = [], 0
    for pattern, view in routes():
        if pattern.startswith("/api/v1/"):
            methods = getattr(view, "actions", None) or [m for m in ("get", "post") if hasattr(view.cls, m)]
            for method in set(methods) - {"head"}:
                tried += 1
                answer = getattr(api, method)(f"{address(pattern)}?strict=true&colour=red")
                if (answer.status_code, "“colour”" in answer.text) != (400, True):
                    accepting.append(f"{method} {pattern}")
    assert (accepting, tried > 150) == ([], True)


@pytest.mark.parametrize(("query", "headers"), [("?strict=true", {}), ("", {"Prefer": "handling=strict"})])
def test_strict_mode_stores_nothing_and_suggests_the_name(api, query, headers):
    answer = api.post(f"/api/v1/events/{query}", MISSPELT, headers=headers)
    assert (answer.status_code, Event.objects.filter(date="2023-08-01").count()) == (400, 0)
    assert answer.json() == {"detail": "There is no field “odometre”. Did you mean “odometer”?"}
    assert api.post(f"/api/v1/events/{query}", FAILURE, headers=headers).status_code == 201


def test_a_record_may_be_sent_back_as_it_was_read(api):
    event = api.post("/api/v1/events/", FAILURE).json()
    path = f"/api/v1/events/{event['id']}/?strict=true"
    assert api.put(path, event | {"notes": "Leak"}).json() == event | {"notes": "Leak"}
    assert api.patch(path, {"flag": "future"}).json() == {"detail": "The field “flag” is read-only."}


def test_a_missing_record_is_not_found_whatever_the_body(api):
    assert api.patch("/api/v1/events/999999/", "{", content_type="application/json").status_code == 404
