import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.driving import wait_until_current
from tests.receivers import Mail, receiver
from tests.servers import program, wait_for
from tests.site import Site

pytestmark = pytest.mark.slow

RECORDS = [
    "vehicle,model,in_service,depot\n" + "".join(f"V{n},Van,2023-01-01,North\n" for n in range(6)),
    "vehicle,date,odometer,unit\n" + "".join(f"V{n},2024-03-01,40000,km\n" for n in range(6)),
    "vehicle,date,component,event\n" + "".join(f"V{n},2023-{n + 4:02}-15,Pump,failure\n" for n in range(6)),
    "component,part_number,supplier,unit_cost\nPump,P-1,Acme,100\n",
    "part_number,date,on_hand,depot\nP-1,2024-03-01,0,North\n",
]


@pytest.fixture
def mail():
    with receiver(Mail) as server:
        yield server


@pytest.fixture
def site(tmp_path, mail):
    """A site of its own, since the demo has published this month's orders already."""
    program("chromium")
    files = [tmp_path / f"{number}.csv" for number in range(len(RECORDS))]
    for file, text in zip(files, RECORDS, strict=True):
        file.write_text(text)
    mail_url = f"smtp://127.0.0.1:{mail.server_address[1]}"
    with Site(tmp_path / "home", EMAIL_URL=mail_url, FLEETLIFE_CURRENCY="EUR") as site:
        site.migrate()
        site.run("import_records", *files, "--create-missing")
        site.serve("serve", "--as-of", "2024-03-10")
        yield site


def test_a_buyer_on_a_phone_takes_an_order_from_draft_to_received(site, visit):
    page = visit(site, width=390)
    page.goto("/admin/orders/")
    page.get_by_role("link", name="March 2024, North").click()
    page.get_by_text("Adjust", exact=True).click()
    page.get_by_label("Quantity").fill("12")
    page.get_by_label("Reason").fill("Campaign in April")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("1 line to buy. Cost: 1,200.00")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("The order is published.")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "Acme,P-1,Pump,12,100.00,1200.00" in download.value.path().read_text(encoding="utf-8")

    page.get_by_role("link", name="Record a delivery").click()
    page.get_by_label("P-1").fill("5")
    page.get_by_role("button", name="Record these quantities").click()
    expect(page.locator("[data-received]")).to_have_text("5")
    page.get_by_role("link", name="Record a delivery").click()
    page.get_by_role("button", name="Everything has arrived").click()
    expect(page.locator("[data-received]")).to_have_text("12")
    expect(page.get_by_text("Complete", exact=True)).to_be_visible()


def test_a_buyer_sets_a_budget_sends_the_purchase_order_and_receives_the_goods(site, mail, visit):
    page = visit(site)
    page.get_by_role("link", name="Stock plan").click()
    page.get_by_label("Set the levels by").select_option("budget")
    page.get_by_label("Budget", exact=True).fill("250")
    with page.expect_navigation():
        page.get_by_role("button", name="Set the levels").click()
    wait_until_current(page)
    page.goto("/admin/forecasting/buyer/add/")
    page.fill("[name=name]", "Made-up Vans")
    page.fill("[name=tax_percent]", "20")
    page.locator("[name=_save]").click()
    expect(page.get_by_text("was added successfully")).to_be_visible()

    page.goto("/admin/orders/")
    page.get_by_role("link", name="March 2024, North").click()
    # The budget pays for two pumps at 100, and the shelf is empty.
    expect(page.get_by_text("1 line to buy. Cost: 200.00")).to_be_visible()
    page.get_by_role("button", name="Publish").click()
    page.get_by_role("link", name="Open and send").click()
    expect(page.get_by_text("Enter an e-mail address for the supplier Acme.")).to_be_visible()
    purchase_order = page.url
    page.get_by_role("link", name="Supplier's details").click()
    page.fill("[name=email]", "sales@example.com")
    page.locator("[name=_save]").click()
    expect(page.get_by_text("was changed successfully")).to_be_visible()
    assert mail.got == []

    page.goto(purchase_order)
    page.get_by_role("button", name="Send to sales@example.com").click()
    expect(page.get_by_text("is on its way to sales@example.com")).to_be_visible()
    wait_for(lambda: page.reload() and "Version 1 was sent on" in page.content(), "the e-mail to go")
    (attachment,) = mail.got[0].iter_attachments()
    text = " ".join(PdfReader(io.BytesIO(attachment.get_content())).pages[0].extract_text().split())
    assert (mail.accepted, "Total 240.00 EUR" in text) == (["sales@example.com"], True)

    page.get_by_role("link", name="Record a delivery").click()
    page.get_by_role("button", name="Everything has arrived").click()
    expect(page.locator("[data-received]")).to_have_text("2")
