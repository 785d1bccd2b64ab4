"""Gives the demo's buyer something to see: a superseded part, a minimum order and a shortage."""

from datetime import date, timedelta
from decimal import Decimal

from fleet.models import Depot, Part
from fleet.services import save_record
from fleetlife.demo.design import DEPOTS
from forecasting.models import StockCount, Transfer


def add_logistics(today: date) -> None:
    """Called once the records are in."""
    first, second, third = (Depot.objects.get(name=name) for name in DEPOTS)
    pump = Part.objects.get(uses__component__name="Water pump")
    pump.superseded_by = save_record(
        Part(
            number=f"{pump.number}-B",
            supplier=pump.supplier,
            lead_time_days=pump.lead_time_days,
            min_order=6,
            unit_cost=Decimal(225),
        )
    )
    save_record(pump)

    turbo = Part.objects.get(uses__component__name="Turbocharger")
    counted = today - timedelta(days=2)
    for depot, on_hand in ((first, 0), (second, 16), (third, 3)):
        save_record(StockCount(part=turbo, depot=depot, date=counted, on_hand=on_hand))
    save_record(Transfer(part=turbo, source=second, target=third, date=today, quantity=2))
