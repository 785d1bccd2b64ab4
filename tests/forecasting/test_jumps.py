"""A line far above the part's recent use waits for the buyer.

North's filters are given a life of 10 days, so 60 are expected in the 60 days that an order covers.
"""

import io
from datetime import date, timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from fleet.services import save_record
from forecasting.models import Notice, Order
from forecasting.orders.drafting import adjust
from forecasting.orders.notices import send_notices
from forecasting.orders.publishing import publish, publish_drafts, publish_due
from reliability.analysis.models import EnteredLife
from tests.forecasting.stores import TODAY, change_part, count, fit, line, order, part, person, recompute

APRIL = date(2024, 4, 1)


@pytest.fixture
def jump(stores, settings):
    settings.ORDER_EMAILS = ["buyer@example.com"]
    life = EnteredLife.objects.get()
    life.params = {"mean": 10}
    save_record(life)
    count("South", 100, TODAY)
    recompute(APRIL)


def published_stores():
    return {each.depot.name for each in Order.objects.filter(status="published")}


def test_only_the_store_with_the_jump_waits_and_the_buyer_is_told_once(jump, mailoutbox):
    for _ in range(2):
        publish_due(APRIL, 1)
        send_notices()
    assert published_stores() == {"South"}
    (reminder,) = [each for each in mailoutbox if "waits for you" in each.subject]
    assert ("North" in reminder.subject, f"F-1 Filter: {line().quantity}" in reminder.body) == (True, True)
    page = person("view_order").get(order().get_absolute_url()).text
    assert (
        "will not go out by itself" in page,
        "and 0 were used" in page,
        "and 0 were used" in reminder.body,
    ) == (True,) * 3


def test_the_buyer_is_told_again_after_a_week(jump, mailoutbox):
    publish_due(APRIL, 1)
    send_notices()
    Notice.objects.update(sent_at=timezone.now() - timedelta(days=8))
    publish_due(APRIL, 1)
    send_notices()
    assert sum("waits for you" in each.subject for each in mailoutbox) == 2


def test_a_start_of_the_server_does_not_publish_a_jump(jump):
    publish_drafts(unattended=True)
    assert published_stores() == {"South"}


def test_setting_the_quantity_is_consent(jump):
    adjust(order(), part(), 30, "Half now")
    publish_due(APRIL, 1)
    assert line(status="published").quantity == 30


def test_publishing_by_hand_drops_the_unsent_reminder(jump, mailoutbox):
    publish_due(APRIL, 1)
    publish(order())
    send_notices()
    assert [each.subject for each in mailoutbox if "North" in each.subject] == [
        "Spare-part order: April 2024, North"
    ]


def test_the_command_publishes_and_prints_the_warning(jump):
    remarks = io.StringIO()
    call_command("publish_order", stdout=io.StringIO(), stderr=remarks)
    assert published_stores() == {"North", "South"}
    assert "F-1: This line is far above the part's recent use" in remarks.getvalue()


def test_a_part_that_is_really_used_so_much_is_no_jump(jump):
    for day in range(0, 360, 12):
        fit(APRIL - timedelta(days=day), *(f"N{number}" for number in range(10)))
    recompute(APRIL)
    assert (line().quantity > 60, line().jump) == (True, False)


def test_a_large_pack_is_no_jump(stores):
    count("North", 6, TODAY)
    change_part(pack_size=500)
    recompute()
    assert (line().quantity, line().jump) == (500, False)
