"""Faults of record keeping that users of similar products have met. The fleet does 100 km a day."""

from datetime import UTC, date, datetime
from unittest.mock import patch

import pytest

from fleet.changes import current_revision
from fleet.models import Component, Position, Vehicle
from fleet.services import save_record
from reliability.planning.models import AdoptedInterval
from tests.records import lives, run
from tests.workshop.support import (
    ago,
    meter,
    offered,
    part,
    position,
    read,
    send_job,
    text_of,
    vehicle,
    work,
)
from workshop.forms.job import JobForm

pytestmark = pytest.mark.usefixtures("fleet")


def adopt(usage, name="pump", unit="km"):
    save_record(
        AdoptedInterval(component=position(name).component, effective_from=ago(1), usage=usage, unit=unit)
    )


def fitted(client, name="pump", number="A"):
    parts = client.get(f"/admin/vehicles/{vehicle(number).pk}/").context["parts"]
    return next(each for each, _ in parts if each.position_id == position(name).pk)


def edit(client, record, **changes):
    address = f"/admin/fleet/{record._meta.model_name}/{record.pk}/change/"
    form = client.get(address).context["adminform"].form
    fields = {field.name: field.value() for field in form if field.value() not in (None, False)}
    page = client.post(address, fields | changes, follow=True)
    assert "changed successfully" in page.text
    return page


def test_correcting_a_mistyped_odometer_changes_every_figure_that_used_it(admin_client):
    adopt(120000)
    reading = read(0, 1000000, confirmed=True)
    assert (fitted(admin_client).age, fitted(admin_client).status) == (1000000, "overdue")
    edit(admin_client, reading, odometer=100000)
    assert (fitted(admin_client).age, fitted(admin_client).due) == (100000, ago(-200))
    assert [life for life in lives(ago(0)) if life[0] == "A"] == [("A", 100000, 0, 0)] * 3
    for address in (f"/admin/vehicles/{vehicle().pk}/?show=all", "/admin/readings/"):
        assert "1,000,000" not in admin_client.get(address).text


def test_editing_a_job_moves_its_reading_and_its_due_date(admin_client):
    adopt(30000)
    send_job(admin_client, meter("105000") | part())
    edit(admin_client, vehicle().events.get(), odometer=99500, date=ago(5))
    assert "last 99,500 km" in text_of(admin_client.get("/admin/job/?q=A", follow=True))
    assert fitted(admin_client).due == ago(5 - 300)


def test_editing_one_part_of_a_job_points_to_the_others(admin_client):
    send_job(admin_client, meter("105000") | part() | part("rear"))
    page = edit(admin_client, vehicle().events.get(position=position()), odometer=100000)
    assert "brake, rear , of the same job, still has the old" in text_of(page)


@pytest.mark.parametrize(
    ("value", "words"),
    [("97500", "is saved"), ("95000", "less than the 96,000 km"), ("99900", "more than the later 99,000 km")],
)
def test_a_backdated_entry_is_checked_against_the_readings_on_both_sides(admin_client, value, words):
    page = admin_client.post("/admin/readings/", {"date": ago(25)} | meter(value), follow=True)
    assert words in text_of(page)


def test_a_replaced_meter_and_a_used_vehicle_keep_true_totals(admin_client):
    choice = offered(send_job(admin_client, meter("0") | part(), days=5), "meter was replaced")
    send_job(admin_client, meter("0", choice=choice) | part(), days=5)
    read(0, 500)
    assert (fitted(admin_client).age, fitted(admin_client, "front").age) == (500, 100000)

    save_record(Vehicle(number="C", model=vehicle().model, in_service=ago(100)))
    read(100, 200000, "C"), read(0, 210000, "C")
    assert (fitted(admin_client, number="C").age, fitted(admin_client, number="C").age_known) == (
        10000,
        False,
    )


def test_two_readings_on_one_day_are_both_kept_and_give_a_finite_due_date(admin_client):
    adopt(120000)
    for value in ("99950", "100000"):
        admin_client.post("/admin/readings/", {"date": ago(0)} | meter(value))
    assert list(vehicle().readings.filter(date=ago(0)).values_list("flag", flat=True)) == ["", ""]
    assert fitted(admin_client).due == ago(-200)


def test_one_job_takes_distance_and_hours_together(admin_client):
    save_record(Position(component=save_record(Component(name="fan", unit="h"))))
    send_job(admin_client, meter("99500") | meter("4975", kind="hours") | part("fan") | part(), days=5)
    admin_client.post("/admin/readings/", {"date": ago(0)} | meter("100000") | meter("5000", kind="hours"))
    assert (fitted(admin_client).age, fitted(admin_client, "fan").age) == (500, 25)


def test_only_recorded_work_clears_an_overdue_part(admin_client):
    adopt(90000)
    run("recompute")
    before, pk = current_revision().number, vehicle().pk
    opening = f"/admin/work-orders/open/?vehicle={pk}&position={position().pk}"
    for address in ("/admin/due/", f"/admin/vehicles/{pk}/", f"/admin/job/?vehicle={pk}", opening) * 2:
        assert admin_client.get(address).status_code == 200
    assert current_revision().number == before
    order = admin_client.post(opening, {"origin": "planned", "positions": position().pk}).url
    assert fitted(admin_client).status == "overdue"
    admin_client.post(order + "complete/", {"date": ago(0)} | part(kind="preventive"))
    assert (fitted(admin_client).status, fitted(admin_client).due) == ("later", ago(-900))


@pytest.mark.parametrize(
    ("interval", "age", "status"), [(1000, 100, "later"), (1000, 900, "soon"), (50000, 46000, "soon")]
)
def test_the_warning_scales_with_the_interval(admin_client, interval, age, status):
    adopt(interval)
    work(age // 100, 100000 - age)
    assert fitted(admin_client).status == status


@pytest.mark.parametrize(
    ("zone", "today"), [("Pacific/Kiritimati", date(2031, 3, 2)), ("Etc/GMT+12", date(2031, 2, 28))]
)
def test_dates_stay_put_in_any_time_zone_and_today_is_the_local_day(admin_client, api, settings, zone, today):
    send_job(admin_client, meter("99500") | part(), days=5)

    def seen():
        timeline = admin_client.get(f"/admin/vehicles/{vehicle().pk}/?show=all").context["page"]
        return [moment.date for moment in timeline], api.get("/api/v1/events/").json(), lives("2040-01-01")

    in_utc = seen()
    settings.TIME_ZONE = zone
    assert seen() == in_utc
    with patch("django.utils.timezone.now", return_value=datetime(2031, 3, 1, 11, tzinfo=UTC)):
        assert JobForm(None, vehicle())["date"].value() == today
