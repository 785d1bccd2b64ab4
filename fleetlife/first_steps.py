"""What an empty site still needs before it can place its first order."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.models import Component, ComponentPart, Event, Reading, Vehicle
from forecasting.models import Order, StockCount


class Step(NamedTuple):
    title: str
    why: str
    url_name: str
    done: bool


def first_steps() -> list[Step]:
    """Empty once an order has been published."""
    if Order.objects.exclude(status=Order.Status.DRAFT).exists():
        return []
    return [
        Step(
            _("Add your vehicles"),
            _("Each with its model and first day."),
            "admin:fleet_vehicle_add",
            Vehicle.objects.exists(),
        ),
        Step(
            _("Enter meter readings"),
            _("Two for each vehicle show its pace."),
            "workshop:readings",
            Reading.objects.exists(),
        ),
        Step(
            _("Name the components"),
            _("The parts you want to plan for."),
            "admin:fleet_component_add",
            Component.objects.exists(),
        ),
        Step(
            _("Record replacements"),
            _("Past ones too: lives come from them."),
            "workshop:job",
            Event.objects.exists(),
        ),
        Step(
            _("Add part numbers"),
            _("Say which component each serves."),
            "admin:fleet_part_add",
            ComponentPart.objects.exists(),
        ),
        Step(
            _("Count the stock"),
            _("A count of 0 is a count."),
            "admin:forecasting_stockcount_add",
            StockCount.objects.exists(),
        ),
        Step(
            _("Check the draft and publish it"),
            _("Each line shows its reasons."),
            "forecasting:orders",
            done=False,
        ),
    ]
