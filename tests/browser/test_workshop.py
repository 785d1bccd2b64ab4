"""The workshop's pages in Chromium: a mechanic on a phone, and a clerk at a keyboard."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

SMALLEST_TARGET = 44


def last_odometer(site, number):
    values = site.api(f"readings/?vehicle={number}&flagged=false")["results"]
    values += site.api(f"events/?vehicle={number}&flagged=false")["results"]
    return int(max(each["odometer"] or 0 for each in values))


def recorded_today(site, kind, number):
    today = datetime.now(UTC).date()
    return site.api(f"{kind}/?vehicle={number}&date_from={today}")["results"]


def test_a_mechanic_records_a_job_on_a_phone(demo, visit):
    page, odometer = visit(demo, width=390), last_odometer(demo, "4021") + 30
    page.goto("/admin/job/")
    expect(page.get_by_label("Vehicle number or VIN")).to_be_focused()
    page.keyboard.type("4021\n")

    page.get_by_label("Odometer", exact=True).fill(f"{odometer}0")
    page.keyboard.press("Enter")
    page.get_by_label("one digit too many").check()
    brakes = page.get_by_role("radiogroup", name="Brake pads, rear axle")
    brakes.get_by_label("Failed").click()
    brakes.get_by_label("New part's serial").fill("BP-PHONE")
    by_mistake = page.get_by_role("radiogroup", name="Gearbox").get_by_label("Planned")
    by_mistake.click()
    by_mistake.click()

    targets = page.locator(".ws-form :is(.ws-kinds label, .ws-choice, select, button, [inputmode]):visible")
    assert min(target.bounding_box()["height"] for target in targets.all()) >= SMALLEST_TARGET
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    save = page.get_by_role("button", name="Save the job")
    expect(save).to_be_in_viewport()
    save.dblclick()

    expect(page.get_by_text("ecorded on 4021: Brake pads, rear axle").first).to_be_visible()
    [event] = demo.api("events/?serial=BP-PHONE")["results"]
    assert (event["event"], event["position"], event["flag"]) == ("failure", "rear axle", "")
    assert event["odometer"] == odometer
    assert "Gearbox" not in [each["component"] for each in recorded_today(demo, "events", "4021")]


def test_the_grid_takes_readings_from_the_keyboard(demo, visit):
    page = visit(demo)
    values = {number: last_odometer(demo, number) + 20 for number in ("1064", "1066")}
    page.goto("/admin/readings/")
    expect(page.locator("[data-meter]").first).to_be_focused()
    page.get_by_label("Odometer, 1064").focus()
    page.keyboard.type(f"{values['1064']}\n\n{values['1066']}")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("2 readings are saved")).to_be_visible()
    assert {number: recorded_today(demo, "readings", number)[0]["odometer"] for number in values} == values


def test_a_defect_is_reported_printed_and_completed(demo, visit):
    page = visit(demo, width=390)
    page.goto("/admin/work-orders/open/?q=4022")
    page.get_by_label("What is wrong").fill("Sags on the left.")
    page.get_by_label("Air spring, left").check()
    page.get_by_role("button", name="Open the work order").click()

    page.emulate_media(media="print")
    expect(page.get_by_text("Date and signature")).to_be_visible()
    expect(page.get_by_role("button", name="Assign")).to_be_hidden()
    page.emulate_media(media="screen")

    page.get_by_role("link", name="Complete", exact=True).click()
    page.get_by_role("button", name="Save and complete").click()
    expect(page.get_by_text("Air spring, left: failed and replaced")).to_be_visible()
    page.get_by_role("link", name="4022").click()
    expect(page.locator("canvas").first).to_be_visible()


def test_a_job_with_a_kit_a_searched_part_and_a_free_line(demo, visit):
    oil = {"part_number": "ZX-1040", "name": "Phone test oil", "unit": "l", "unit_cost": "3.20"}
    demo.api("parts/", oil)
    page = visit(demo, width=390)
    page.goto("/admin/job/?q=4023")
    pump = page.get_by_role("radiogroup", name="Water pump")
    pump.get_by_label("Failed").click()
    expect(pump.locator("[data-row]").first).to_be_visible()
    kit = [float(box.input_value()) for box in pump.locator("[data-row] [inputmode]").all()]
    pump.get_by_label("How many were replaced").fill("2")

    page.get_by_label("Add a part", exact=True).fill("oil phone")
    page.get_by_role("button", name="ZX-1040").click()
    page.keyboard.type("4,5")
    page.get_by_label("Labour hours").fill("1.5")
    page.get_by_label("Other work or cost").fill("Mirror glass")
    page.get_by_label("Cost of this line").fill("eighty")
    page.get_by_role("button", name="Save the job").click()
    expect(page.get_by_text("“eighty” is not a number")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_label("Cost of this line").fill("80")
    page.get_by_role("button", name="Save the job").click()

    page.get_by_role("link", name="See the job").click()
    expect(page.get_by_text("4.5 l ZX-1040")).to_be_visible()
    [event] = [each for each in recorded_today(demo, "events", "4023") if each["component"] == "Water pump"]
    linked = demo.api(f"job-lines/?event={event['id']}")["results"]
    assert (event["quantity"], [line["quantity"] for line in linked[::-1]]) == (2, [2 * each for each in kit])
    newest = recorded_today(demo, "job-lines", "4023")[:3]
    assert [(line["quantity"], line["labour_hours"], line["cost"]) for line in newest] == [
        (None, 1.5, None),
        (None, None, "80.00"),
        (4.5, None, "14.40"),
    ]
