import pytest

from fleet.changes import current_revision
from fleet.models import Component, Event, Vehicle
from tests.records import run

pytestmark = pytest.mark.usefixtures("small_fleet")


def failure(**changes):
    vehicle, component = Vehicle.objects.get(number="007"), Component.objects.get()
    return {
        "vehicle": vehicle.pk,
        "component": component.pk,
        "date": "2023-08-01",
        "kind": "failure",
    } | changes


def test_a_saved_form_marks_the_results_stale_and_a_second_submit_adds_nothing(admin_client):
    before = current_revision().number
    assert admin_client.post("/admin/fleet/event/add/", failure()).status_code == 302
    assert "already recorded" in admin_client.post("/admin/fleet/event/add/", failure()).text
    assert (Event.objects.count(), current_revision().number) == (7, before + 1)


def test_a_doubtful_entry_warns_at_once(admin_client):
    page = admin_client.post("/admin/fleet/event/add/", failure(odometer=950000), follow=True)
    assert "Odometer cannot be right" in page.text


def test_an_empty_form_lists_what_is_missing(admin_client):
    form = admin_client.post("/admin/fleet/event/add/", {}).context["adminform"].form
    assert form.errors.keys() == {"vehicle", "date", "component", "kind"}


def test_events_cannot_be_erased(admin_client):
    assert admin_client.post(f"/admin/fleet/event/{Event.objects.first().pk}/delete/").status_code == 403


def test_a_new_component_is_on_every_vehicle_and_can_be_deleted_while_unused(admin_client):
    form = {"name": "Fan", "unit": "km", "positions-TOTAL_FORMS": 0, "positions-INITIAL_FORMS": 0}
    form |= {"kit-TOTAL_FORMS": 0, "kit-INITIAL_FORMS": 0}
    form |= {"numbers_fitted-TOTAL_FORMS": 0, "numbers_fitted-INITIAL_FORMS": 0}
    admin_client.post("/admin/fleet/component/add/", form)
    fan = Component.objects.get(name="Fan")
    assert str(fan.positions.get()) == "Fan"
    run("recompute")
    admin_client.post(f"/admin/fleet/component/{fan.pk}/delete/", {"post": "yes"})
    assert Component.objects.count() == 1


def test_users_text_stays_text(admin_client):
    Component.objects.update(name="<script>alert(1)</script>")
    run("recompute")
    for path in ("/admin/", "/admin/fleet/event/", "/admin/forecast/", "/admin/lives/"):
        page = admin_client.get(path).text
        assert "&lt;script&gt;alert(1)" in page
        assert "<script>alert(1)" not in page
