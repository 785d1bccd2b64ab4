import pytest

from fleet.services import save_record, void_record
from reliability.planning.models import AdoptedInterval
from tests.workshop.support import ago, position, read, text_of, vehicle, work

pytestmark = pytest.mark.usefixtures("fleet")


def page_of(client, number="A", query=""):
    return client.get(f"/admin/vehicles/{vehicle(number).pk}/{query}")


def test_a_row_of_the_vehicle_list_opens_the_page(admin_client):
    assert f'href="/admin/vehicles/{vehicle().pk}/"' in admin_client.get("/admin/fleet/vehicle/").text


def test_each_part_shows_its_age_due_date_and_serial(admin_client):
    save_record(
        AdoptedInterval(component=position().component, effective_from=ago(1), usage=20500, unit="km")
    )
    work(400, 60000, serial="OLD"), work(200, 80000, serial="P/2")
    page = page_of(admin_client)
    pump, serial = page.context["parts"][-1]
    assert (pump.age, pump.due, serial) == (20000, ago(-5), "P/2")
    assert f"?vehicle={vehicle().pk}&amp;position={position().pk}" in page.text
    assert "/admin/serials/?q=P%2F2" in page.text


def test_the_chart_runs_on_across_a_new_meter_and_leaves_out_a_doubtful_value(admin_client):
    read(8, 99200, new_meter=0), read(4, 40000), read(2, 600), read(0, 800)
    [chart] = page_of(admin_client).context["charts"]
    usage = chart.series[-1].y
    assert (usage[0], usage[-1], sorted(usage)) == (0, 100000, usage)
    assert (chart.categories[0], chart.categories[-1]) == (str(ago(1000)), str(ago(0)))


def test_the_timeline_is_newest_first_and_lists_plain_readings_on_request(admin_client):
    work(20, notes="<i>bent</i>"), read(5, 995000), void_record(work(3))
    page = page_of(admin_client)
    assert [moment.title for moment in page.context["page"]] == ["Reading", "Job", "Entry into service"]
    assert "&lt;i&gt;bent" in page.text
    assert len(page_of(admin_client, query="?show=all").context["page"]) == 3 + 5


def test_a_serial_is_traced_across_vehicles(admin_client):
    work(800, 20000, serial="S-1"), work(450, 55000), work(200, 80000, "B", serial="s-1", kind="preventive")
    page = admin_client.get("/admin/serials/?q=S-1")
    stays = [
        (each.fitting.vehicle.number, each.ended, each.ending, each.usage) for each in page.context["stays"]
    ]
    assert stays == [("A", ago(450), "failure", 35000), ("B", None, "", 19000)]
    assert "two places at once" not in page.text


def test_a_serial_in_two_places_is_pointed_out(admin_client):
    work(800, serial="S-1"), work(200, number="B", serial="S-1")
    assert "two places at once" in text_of(admin_client.get("/admin/serials/?q=S-1"))
