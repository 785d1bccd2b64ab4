"""Records with a recall, without a meter or with the wrong one, through the commands that users run."""

from datetime import date, timedelta
from pathlib import Path

import pytest
from django.urls import reverse

from fleet.models import Component, Depot, Position, StoredFinding, Vehicle
from fleet.services import save_record
from fleet.stored_findings import answer_finding
from reliability.planning.due.parts import vehicle_parts
from reliability.planning.models import Recommendation
from tests.records import import_files, import_text, report, run
from tests.workshop.support import logged_in

pytestmark = pytest.mark.django_db

CASES = Path(__file__).parents[1] / "data" / "cases"


def import_case(name):
    import_files(*sorted((CASES / name).iterdir()))


def findings(kind, as_of):
    run("recompute", "--as-of", as_of)
    return [row["message"] for row in report("findings") if row["kind"] == kind]


def yearly_demand():
    return sum(month["expected"] for month in report("forecast"))


def life():
    return next(row for row in report("fits") if row["family"] == "weibull" and row["group"] is None)


def component_in_km(name):
    save_record(Position(component=save_record(Component(name=name))))


@pytest.mark.parametrize("entered_as", ["preventive", "replaced", "failure", "campaign"])
def test_a_recall_is_not_forecast_again(entered_as):
    """Two failures and two planned changes a month make 48 a year. June 2022 adds 150."""
    vehicles, readings, events = (
        (CASES / "campaign" / f"{name}.csv").read_text() for name in ("vehicles", "readings", "events")
    )
    rows = [row.replace("preventive", entered_as) if "2022-06" in row else row for row in events.splitlines()]
    import_text(vehicles, readings, "\n".join(rows))
    assert len(findings("campaign", "2022-12-31")) == (entered_as != "campaign")
    assert yearly_demand() == pytest.approx(48, rel=0.15)


def test_an_overruled_recall_is_ordinary_work():
    import_case("campaign")
    findings("campaign", "2022-12-31")
    answer_finding(StoredFinding.objects.get(kind="campaign"), False)
    assert findings("campaign", "2022-12-31")
    assert not any(row["ending"] == "campaign" for row in report("lives"))


@pytest.mark.parametrize("created_in_km", [False, True])
def test_a_fleet_without_meters_has_a_life_in_days(created_in_km):
    if created_in_km:
        component_in_km("Chain")
    import_case("no_meter")
    assert len(findings("no_meter", "2021-12-31")) == created_in_km
    assert (life()["unit"], life()["params"]) == ("days", pytest.approx({"shape": 4, "scale": 300}, rel=0.2))
    # Twenty slots, and a mean life of 300 × Γ(1.25) = 272 days.
    assert yearly_demand() == pytest.approx(20 * 365 / 272, rel=0.15)


def test_the_unit_follows_the_meter_that_is_read():
    component_in_km("Chain")
    import_case("no_meter")
    for unit in ("h", "km"):
        rows = [f"V{number},2021-12-31,7300,{unit}" for number in range(20)]
        import_text("\n".join(["vehicle,date,odometer,unit", *rows]))
        assert len(findings("no_meter", "2021-12-31")) == (unit == "h")
        assert (life()["unit"], life()["params"]["scale"]) == (unit, pytest.approx(3000, rel=0.1))


@pytest.mark.parametrize("stated", ["never", "before", "after"])
def test_days_give_way_to_late_readings_unless_they_were_stated(stated):
    in_days = "component,unit\nChain,days"
    if stated == "before":
        import_text(in_days)
    import_case("no_meter")
    if stated == "after":
        import_text(in_days)
    import_text("\n".join(["vehicle,date,odometer,unit", *(f"V{n},2021-12-31,7300,km" for n in range(20))]))
    assert len(findings("no_meter", "2021-12-31")) == (stated == "never")
    if stated == "never":
        # A life of 300 days, at 10 km a day.
        assert (life()["unit"], life()["params"]["scale"]) == ("km", pytest.approx(3000, rel=0.1))
        answer_finding(StoredFinding.objects.get(kind="no_meter"), False)
        findings("no_meter", "2021-12-31")
    assert life()["unit"] == "days"


def test_the_entered_unit_can_be_insisted_on():
    component_in_km("Chain")
    import_case("no_meter")
    findings("no_meter", "2021-12-31")
    answer_finding(StoredFinding.objects.get(kind="no_meter"), False)
    assert "no meter reading" in findings("left_out", "2021-12-31")[0]
    assert Component.objects.get().unit == "km"


def test_a_vehicle_on_another_meter_is_named():
    import_case("hours_vehicle_dropped")
    assert findings("left_out", "2023-02-01") == [
        "Pump: the life is fitted without records of these vehicles: H1. Replacements left out: 1. "
        "They are read in hours, and this component ages by km."
    ]


def test_people_limited_to_a_depot_are_not_told_of_other_vehicles(admin_client):
    import_case("hours_vehicle_dropped")
    findings("left_out", "2023-02-01")
    save_record(Depot(name="North"))
    limited = logged_in("view_storedfit", "view_storedfinding", "view_recommendation", depot="North")
    page = reverse("reliability:component", args=[Component.objects.get().pk])
    for address in (page, reverse("reliability:findings"), "/api/v1/findings/"):
        assert "vehicles: H1" in admin_client.get(address).text
        shown = limited.get(address)
        assert (shown.status_code, "vehicles: H1" in shown.text) == (200, False)


def test_every_reason_for_leaving_records_out_is_told():
    import_text(
        "vehicle,model,in_service\nA,M,2020-01-01\nStuck,M,2020-01-01\nUnread,M,2020-01-01\nNew,M,2021-12-20",
        """vehicle,date,odometer,unit
        A,2020-02-01,1000,km
        A,2020-03-01,2000,km
        Stuck,2020-02-01,1000,km
        Stuck,2020-03-01,1000,km""",
        """vehicle,date,component,event,odometer
        A,2019-06-01,Pump,failure,
        A,2021-06-01,Pump,failure,17000
        Stuck,2020-02-01,Pump,failure,1000
        Stuck,2020-06-01,Pump,failure,1000
        Unread,2021-06-01,Pump,failure,""",
    )
    findings("left_out", "2021-12-31")
    told = {each.subject: each.message for each in StoredFinding.objects.filter(kind="left_out")}
    assert {subject: message.split("vehicles: ")[1].split(".")[0] for subject, message in told.items()} == {
        "out of service": "A",
        "meter stood still": "Stuck",
        "no readings": "Unread",
    }


def day(number):
    return date(2020, 1, 1) + timedelta(number)


def test_a_model_without_the_part_is_never_due():
    import_case("no_meter")
    import_text("\n".join(["vehicle,model,in_service", *(f"T{n},Trailer,2020-01-01" for n in range(15))]))
    run("adopt_interval", "Chain", "--days", 200, "--effective-from", "2021-12-31")
    assert findings("not_fitted", "2021-12-31") == ["Chain: the model Trailer seems not to have this part."]
    assert {row["vehicle"][0] for row in report("due")} == {"V"}
    assert vehicle_parts(Vehicle.objects.get(number="T0").pk, date(2021, 12, 31)) == []


def test_confirmed_planned_changes_are_priced_as_planned():
    """Each vehicle has one true failure for 1,500. The other parts come off at about 200 days for 300."""
    vehicles, events = ["vehicle,model,in_service"], ["vehicle,date,component,event,cost"]
    for n in range(12):
        vehicles.append(f"V{n},M,{day(20 * n)}")
        events.append(f"V{n},{day(30 * n + 40)},Belt,failure,1500")
        events += [f"V{n},{day(30 * n + 40 + (195 + n) * k)},Belt,failure,300" for k in range(1, 6)]
    import_text("\n".join(vehicles), "\n".join(events))
    assert findings("reason_unknown", day(1150))
    assert report("intervals") == []
    answer_finding(StoredFinding.objects.get(kind="reason_unknown"), True)
    run("recompute", "--as-of", day(1150))
    advice = Recommendation.objects.get(criterion="cost")
    assert (advice.problem, advice.figures["preventive_cost"]["recorded"]) == (
        "",
        pytest.approx(300, rel=0.1),
    )
