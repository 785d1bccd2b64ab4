"""Each supplier's numbered PDF, and its sending. North orders 8 of F-1 from Acme at 12.50."""

import io
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from pypdf import PdfReader

from fleet.models import Supplier
from fleet.services import save_record
from forecasting.models import Buyer, Notice
from forecasting.orders.notices import send_notices
from forecasting.orders.publishing import publish, revise
from forecasting.orders.purchase_orders import purchase_order_numbers
from tests.forecasting.records import add_part
from tests.forecasting.stores import change_part, depot, order, part, person, recompute
from tests.records import import_text


def change(record, **values):
    vars(record).update(values)
    save_record(record)


@pytest.fixture
def buyer(stores, settings):
    settings.HAS_MAIL_SERVER, settings.CURRENCY = True, "EUR"
    change(
        Supplier.objects.get(), address="1 Mill Lane\nŁódź", email="sales@example.com", account_number="C-77"
    )
    change(depot("North"), address="Gate 2, North Road")
    import_text("Part No,Vendor Part Number\nF-1,AC/55")
    details = {"address": "5 Town Square", "email": "buying@example.org", "tax_percent": Decimal("19.5")}
    return save_record(Buyer(name="Made-up Buses", **details))


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def downloaded(api, published, supplier="Acme"):
    return api.get(
        f"/api/v1/orders/{published.pk}/document/", {"supplier": supplier, "file_type": "pdf"}
    ).content


def send(api, published, **more):
    answer = api.post(f"/api/v1/orders/{published.pk}/send/", {"supplier": "Acme", **more}, format="json")
    send_notices()
    return answer


def test_the_pdf_has_the_addresses_numbers_currency_and_tax(buyer, api):
    published = publish(order())
    text = text_of(downloaded(api, published))
    for expected in (
        f"Purchase order {published.number}-1",
        "Acme 1 Mill Lane Łódź Our account: C-77",
        "Made-up Buses North Gate 2, North Road",
        "Made-up Buses 5 Town Square",
        "AC/55 F-1 Filter 2024-04-09 8 12.50 EUR 100.00 EUR",
        "Tax at 19.5% 19.50 EUR Total 119.50 EUR",
    ):
        assert expected in text


def test_a_supplier_s_own_rate_of_0_counts(buyer, api):
    change(Supplier.objects.get(), tax_percent=Decimal(0))
    assert "Tax at 0% 0.00 EUR Total 100.00 EUR" in text_of(downloaded(api, publish(order())))


def test_text_stays_text_and_no_letter_is_lost(buyer, api):
    change_part(name='<img src="x"/> & <b>Фильтр ก')
    recompute()
    assert '<img src="x"/> & <b>Фильтр [U+0E01]' in text_of(downloaded(api, publish(order())))


def test_a_draft_says_so_and_cannot_be_sent(buyer, api, mailoutbox):
    assert "This is a draft, not an order." in text_of(downloaded(api, order()))
    assert (send(api, order()).status_code, mailoutbox) == (400, [])


def test_nothing_goes_to_a_supplier_until_the_buyer_sends_it_and_then_once(buyer, api, mailoutbox):
    published = publish(order())
    send_notices()
    assert mailoutbox == []

    assert [send(api, published).status_code for _ in range(2)] == [200, 400]
    (mail,) = mailoutbox
    assert (mail.to, mail.reply_to) == (["sales@example.com"], ["buying@example.org"])
    assert mail.subject == f"Purchase order {published.number}-1: Made-up Buses"
    assert "Total 119.50 EUR" in text_of(mail.attachments[0].content)
    assert "Version 1 was sent on" in person("view_order").get(published.get_absolute_url()).text

    send(api, published, again=True)
    assert len(mailoutbox) == 2


def test_the_download_is_what_was_sent_whatever_changes_later(buyer, api, mailoutbox):
    published = publish(order())
    send(api, published)
    change(buyer, tax_percent=Decimal(25))
    assert downloaded(api, published) == mailoutbox[0].attachments[0].content


def test_sending_names_all_that_is_missing(published, api):
    refusal = send(api, published).text
    assert [word in refusal for word in ("EMAIL_URL", "Buyer's details", "supplier Acme")] == [True] * 3
    assert not Notice.objects.exists()


def test_a_renamed_supplier_still_gets_its_order(buyer, api, mailoutbox):
    published = publish(order())
    change(Supplier.objects.get(), name="Acme and Sons")
    send(api, published)
    assert mailoutbox[0].to == ["sales@example.com"]


def test_a_revision_keeps_the_numbers_and_by_setting_goes_only_to_those_it_concerns(buyer, mailoutbox):
    change(buyer, send_on_publication=True)
    first = publish(order())
    send_notices()
    other = save_record(Supplier(name="Abbey", email="abbey@example.com"))
    second = revise(first, {add_part("G-1", supplier=other): 3}, "A gasket too")
    send_notices()
    revise(second, {part(): 0}, "Not needed")
    send_notices()
    assert purchase_order_numbers(second) == {"Acme": f"{first.number}-1", "Abbey": f"{first.number}-2"}
    assert [mail.to[0].split("@")[0] for mail in mailoutbox] == ["sales", "abbey", "sales"]
    assert [mail.subject.startswith("Revised") for mail in mailoutbox] == [False, False, True]
    assert "No longer wanted." in text_of(mailoutbox[2].attachments[0].content)


def test_a_revision_marks_what_it_changes(buyer, api):
    more = {part(): 9, add_part("G-1", supplier=Supplier.objects.get()): 3}
    text = text_of(downloaded(api, revise(publish(order()), more, "More")))
    assert ("Filter Changed from 8." in text, "G-1 New in this version." in text) == (True, True)


def test_a_depot_without_an_address_is_not_put_above_the_head_office_s(buyer, api):
    change(depot("North"), address="")
    published = publish(order())
    page = person("view_order").get(f"{published.get_absolute_url()}document/?supplier=Acme").text
    assert ("North" in text_of(downloaded(api, published)), "North has no address of its own" in page) == (
        False,
        True,
    )


def test_a_site_has_one_buyer(buyer):
    with pytest.raises(ValidationError, match="entered already"):
        save_record(Buyer(name="Another"))
