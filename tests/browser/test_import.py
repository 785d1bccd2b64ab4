import pytest
from playwright.sync_api import expect

from tests.records import PUMP, SMALL_FLEET
from tests.site import Site

pytestmark = pytest.mark.slow

JOBS = "Tag;Arbeit;Stand\n05.06.2022;Pumpe defekt, ersetzt;24000\n03.04.2023;Pumpe undicht;74000"


def test_a_first_import_from_upload_to_undo(tmp_path, visit):
    jobs = tmp_path / "jobs.csv"
    jobs.write_text(JOBS)
    with Site(tmp_path / "home") as site:
        site.migrate()
        site.serve()
        page = visit(site)

        def press(name):
            page.get_by_role("button", name=name, exact=True).click()

        page.goto("/admin/import/")
        page.set_input_files(
            "[name=files]", [jobs, SMALL_FLEET / "vehicles.csv", SMALL_FLEET / "readings.csv"]
        )
        press("Upload and check")

        page.get_by_role("link", name="Columns and defaults").first.click()
        page.get_by_label("The file holds").select_option("events")
        press("Read the file like this")
        for heading, column in (("Tag", "date"), ("Arbeit", "description"), ("Stand", "odometer")):
            page.get_by_label(heading, exact=True).select_option(column)
        page.get_by_label("vehicle", exact=True).fill("007")
        press("Save and check again")
        press("Day, month, year")

        page.get_by_label("Words in the description").first.fill("Pumpe")
        page.get_by_label("Component", exact=True).first.fill(PUMP)
        page.get_by_label("Event", exact=True).first.select_option("failure")
        press("Save the rules and check again")
        expect(page.get_by_role("cell", name="5 Jun 2022")).to_be_visible(timeout=60_000)
        press("Import")
        expect(page.get_by_text("The import is done. Rows: 20 new")).to_be_visible(timeout=60_000)

        press("Undo this import")
        expect(page.get_by_text("2 events")).to_be_visible(timeout=60_000)
