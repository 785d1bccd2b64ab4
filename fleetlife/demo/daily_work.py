"""The present work of the made-up workshop and store, added once the records are in."""

from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import User

from fleet.derive.rows import REPLACEMENTS, EventKind
from fleet.models import Consumption, Depot, Event, Part, Position, Reading, Supplier, Vehicle
from fleet.services import Effects, record_once, save_record, void_record
from fleetlife.demo.design import DEPOTS
from forecasting.models import Buyer, CoreReturn, Delivery, StockCount, Transfer
from workshop.jobs import Job
from workshop.models import WorkOrder
from workshop.orders import complete_order, open_order

ORDERS = (
    ("1052", WorkOrder.Origin.DEFECT, "Rear door is slow to close.", ("Door actuator", "rear"), -1),
    ("2031", WorkOrder.Origin.DEFECT, "Coolant drips under the engine overnight.", ("Water pump", ""), 2),
    ("3007", WorkOrder.Origin.PLANNED, "", ("Brake pads", "front axle"), 6),
    ("4012", WorkOrder.Origin.DEFECT, "Driver reports a whine above 60 km/h.", None, 9),
)
RECALL_DAYS_AGO, RECALLED_BUSES = 250, 45


def add_workshop(today: date) -> None:
    """Open work orders, follow a part by its serial number, and make some slips to put right."""
    _open_orders(today)
    _move_a_rebuilt_part()
    _enter_a_job_twice()
    _stop_reading(today)
    _recall_the_doors(today)


def _open_orders(today: date) -> None:
    mechanic = User.objects.filter(username="mechanic").first()
    for number, origin, description, part, days_left in ORDERS:
        order = WorkOrder(
            vehicle=Vehicle.objects.get(number=number),
            assignee=mechanic if days_left < 5 else None,
            origin=origin,
            description=description,
            opened=today - timedelta(days=3),
            due=today + timedelta(days=days_left),
        )
        open_order(order, [Position.objects.get(component__name=part[0], name=part[1])] if part else [])
    vehicle = Vehicle.objects.get(number="1060")
    rattle = WorkOrder(vehicle=vehicle, description="Rattle at the back.", opened=today - timedelta(days=6))
    job = Job(vehicle, today - timedelta(days=5), [], notes="A loose panel. Tightened; no part needed.")
    complete_order(open_order(rattle, [])[0], job, by=None)


def _move_a_rebuilt_part() -> None:
    """One injection pump is rebuilt after each failure, and fitted wherever the next is needed."""
    pumps = Event.objects.filter(component__name="Injection pump", kind__in=REPLACEMENTS).order_by(
        "date", "pk"
    )
    fitting = pumps.first()
    while fitting:
        fitting.serial = "IP-70412"
        save_record(fitting)
        removal = pumps.filter(vehicle=fitting.vehicle, date__gt=fitting.date).first()
        fitting = removal and pumps.filter(date__gt=removal.date + timedelta(days=30)).first()


def _enter_a_job_twice() -> None:
    first = Event.objects.filter(component__name="Battery", kind__in=REPLACEMENTS).latest("date", "pk")
    same = {name: getattr(first, name) for name in ("vehicle", "date", "component", "position", "kind")}
    record_once(Event(**same, reference="Invoice 5531"))


def _recall_the_doors(today: date) -> None:
    """A recall that was entered as ordinary planned work, so that the demo has a finding."""
    front = Position.objects.get(component__name="Door actuator", name="front")
    began, effects = today - timedelta(days=RECALL_DAYS_AGO), Effects()
    buses = Vehicle.objects.filter(model__in=front.vehicle_models.all(), in_service__lt=began, retired=None)
    for number, bus in enumerate(buses[:RECALLED_BUSES]):
        day = began + timedelta(days=number // 4)
        change = Event(
            vehicle=bus, date=day, component=front.component, position=front, kind=EventKind.PREVENTIVE
        )
        record_once(change, effects=effects)
    effects.apply()


def _stop_reading(today: date) -> None:
    """One vehicle that had no recent work loses its latest readings, and so falls silent."""
    since = today - timedelta(days=100)
    quiet = (
        Vehicle.objects.filter(retired=None).exclude(events__date__gt=since).earliest("in_service", "number")
    )
    for reading in Reading.objects.filter(vehicle=quiet, date__gt=since):
        void_record(reading)


def _add_addresses() -> None:
    """Give the purchase orders made-up addresses."""
    office = "1 Example Square\nExampleton"
    save_record(Buyer(name="Made-up Bus Company", address=office, tax_percent=Decimal(20)))
    for number, depot in enumerate(Depot.objects.all(), 1):
        depot.address = f"{number} Depot Road\nExampleton"
        save_record(depot)
    for number, supplier in enumerate(Supplier.objects.all(), 1):
        supplier.address = f"Unit {number}, Trade Park\nExampleton"
        supplier.email = f"supplier{number}@example.com"
        save_record(supplier)


def _add_rebuilt_unit(today: date) -> None:
    """A unit that is changed every three weeks. Its cores take 50 days, and one in six is scrapped."""
    depot, removals = (
        Depot.objects.get(name=DEPOTS[0]),
        [today - timedelta(days) for days in range(5, 300, 21)],
    )
    unit = Part(number="IP-7700", name="Injection pump", supplier=Supplier.objects.first(), rebuilt=True)
    unit.unit_cost, unit.rebuild_cost, unit.rebuilt_since = Decimal(2400), Decimal(650), min(removals)
    save_record(unit)
    save_record(StockCount(part=unit, depot=depot, date=today - timedelta(10), on_hand=3))
    for number, removed in enumerate(removals, 1):
        save_record(Consumption(part=unit, depot=depot, date=removed, quantity=1))
        if (back := removed + timedelta(50)) <= today:
            save_record(
                CoreReturn(part=unit, depot=depot, removed_on=removed, date=back, scrapped=number % 6 == 0)
            )


def add_logistics(today: date) -> None:
    """Give the buyer a superseded part, a minimum order and a shortage."""
    _add_addresses()
    _add_rebuilt_unit(today)
    first, second, third = (Depot.objects.get(name=name) for name in DEPOTS)
    pump = Part.objects.get(number="WP-1035")
    pump.superseded_by = save_record(
        Part(
            number=f"{pump.number}-B",
            name="Water pump",
            supplier=pump.supplier,
            lead_time_days=pump.lead_time_days,
            min_order=6,
            unit_cost=Decimal(225),
        )
    )
    save_record(pump)

    turbo = Part.objects.get(number="TC-2280")
    counted = today - timedelta(days=2)
    for depot, on_hand in ((first, 0), (second, 16), (third, 3)):
        save_record(StockCount(part=turbo, depot=depot, date=counted, on_hand=on_hand))
    save_record(Transfer(part=turbo, source=second, target=third, date=today, quantity=2))
    due = today + timedelta(days=12)
    save_record(
        Delivery(part=turbo, depot=third, quantity=1, due=due, ordered_on=counted, reference="By phone")
    )
