"""The made-up store's parts and kits, two years of its job lines and issues, and its last stock count.

The rows are inserted directly, which is several times quicker than importing them.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import product
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from fleet.importing.storing import Author, insert
from fleet.models import (
    Component,
    ComponentPart,
    Consumption,
    Depot,
    JobLine,
    Part,
    Record,
    Supplier,
    Vehicle,
    VehicleModel,
)
from fleet.services import save_record
from fleetlife.demo import assortment
from fleetlife.demo.assortment import Range
from fleetlife.demo.design import MODEL_NAMES
from fleetlife.demo.simulation import LABOUR_RATE, STOCK_COUNTED_DAYS_AGO, Bus, Values
from forecasting.catalogue import Catalogue
from forecasting.demand.months import month_start
from forecasting.models import StockCount
from forecasting.use import read_use

SEED = 12
MONTHS = 24
AUTHOR = Author.importing(None, "the demo")


class Item(NamedTuple):
    """One part number of a range."""

    range: Range
    number: str
    name: str
    model: str  # empty: it fits all
    price: float
    popularity: float


class MadeUpJob(NamedTuple):
    day: date
    bus: Bus
    job_type: str
    description: str
    hours: float
    parts: list[tuple[Item, float]]


def add_store(today: date, buses: Sequence[Bus]) -> None:
    rng = np.random.default_rng(SEED)
    items = {item.name: item for each in assortment.RANGES for item in _items(each, rng)}
    ids = _add_parts(list(items.values()))
    _add_kits(ids)
    start = month_start(today, -MONTHS)
    jobs = [*_services(buses, items, start, rng), *_repairs(buses, list(items.values()), start, rng)]
    _insert(JobLine, list(_job_lines(jobs, ids)))
    _insert(Consumption, list(_issues(list(items.values()), ids, today, rng)))
    _insert(StockCount, list(_counts(list(items.values()), ids, today, rng)))


def _insert(model: type[Record], rows: Sequence[Values]) -> None:
    insert(model, {name: [row[name] for row in rows] for name in rows[0]}, AUTHOR)


def _money(amount: float) -> Decimal:
    return Decimal(f"{amount:.3f}" if amount < 0.1 else f"{amount:.2f}")


def _items(of: Range, rng: np.random.Generator) -> Iterator[Item]:
    kinds = list(product(MODEL_NAMES if of.by_model else ("",), of.variants))
    for place, (model, variant) in enumerate(kinds):
        name = ", ".join(filter(None, (of.name, variant, model)))
        price, popularity = rng.lognormal(0, (0.2, 0.6)) if len(kinds) > 1 else (1, 1)
        yield Item(of, f"{of.code}-{101 + place}", name, model, float(_money(of.price * price)), popularity)


def _add_parts(items: Sequence[Item]) -> dict[str, int]:
    """Store the parts, and return their ids by name."""
    suppliers = {
        name: Supplier.objects.filter(name=name).first() or save_record(Supplier(name=name))
        for name in assortment.LEAD_TIMES
    }
    rows = [
        {
            "number": item.number,
            "name": item.name,
            "unit": item.range.unit,
            "supplier_id": suppliers[item.range.supplier].pk,
            "lead_time_days": assortment.LEAD_TIMES[item.range.supplier],
            "pack_size": item.range.pack_size,
            "unit_cost": _money(item.price),
        }
        for item in items
    ]
    _insert(Part, rows)
    return dict(Part.objects.values_list("name", "pk"))


def _add_kits(ids: dict[str, int]) -> None:
    components = dict(Component.objects.values_list("name", "pk"))
    component, model, own_kit = assortment.OWN_KIT
    kits: list[tuple[str, int | None, Mapping[str, float]]] = [
        (name, None, kit) for name, kit in assortment.KITS.items()
    ]
    kits.append((component, VehicleModel.objects.get(name=model).pk, own_kit))
    rows = [
        {
            "component_id": components[name],
            "vehicle_model_id": only_on,
            "part_id": ids[part],
            "quantity": count,
        }
        for name, only_on, kit in kits
        for part, count in kit.items()
    ]
    _insert(ComponentPart, rows)


def _days_since(bus: Bus, start: date) -> range:
    """The bus's days in service from `start` on."""
    return range(max((start - bus.in_service).days, 1), len(bus.usage["km"]))


def _services(
    buses: Sequence[Bus], items: dict[str, Item], start: date, rng: np.random.Generator
) -> Iterator[MadeUpJob]:
    for bus in buses:
        km = bus.usage["km"]
        due = np.searchsorted(km, np.arange(assortment.SERVICE_KM, km[-1], assortment.SERVICE_KM))
        for number, index in enumerate(due.tolist(), 1):
            if index in _days_since(bus, start):
                parts = [(items[assortment.SERVICE_OIL], int(rng.integers(50, 60)) / 2)]
                for name, every in assortment.SERVICE_FILTERS.items():
                    if number % every == 0:
                        parts.append((items[f"{name}, {bus.design.name}"], 1))
                yield MadeUpJob(bus.day(index), bus, "Service", "Oil service and inspection", 2.5, parts)


def _repairs(
    buses: Sequence[Bus], items: Sequence[Item], start: date, rng: np.random.Generator
) -> Iterator[MadeUpJob]:
    """Each part is needed at random, on the buses that it fits."""
    for bus in buses:
        days = _days_since(bus, start)
        fitting = [item for item in items if item.model in ("", bus.design.name)]
        rates = np.array([item.range.jobs_a_year * item.popularity for item in fitting])
        for place in np.repeat(np.arange(len(fitting)), rng.poisson(rates * len(days) / 365)).tolist():
            item, day = fitting[place], bus.day(days[rng.integers(len(days))])
            quantity = item.range.quantity
            if quantity > 2:
                quantity = round(quantity * rng.lognormal(0, 0.3), 1 if item.range.unit else None)
            work = "Fill up" if item.range.unit else "Renew"
            description = f"{work} {item.range.name[0].lower()}{item.range.name[1:]}"
            yield MadeUpJob(day, bus, "Repair", description, item.range.hours, [(item, quantity)])


def _job_lines(jobs: list[MadeUpJob], ids: dict[str, int]) -> Iterator[Values]:
    """A line of labour for each job, and one for each of its parts."""
    vehicles = {
        number: (pk, depot) for number, pk, depot in Vehicle.objects.values_list("number", "pk", "depot")
    }
    for number, job in enumerate(sorted(jobs, key=lambda job: job.day), 10_001):
        vehicle, depot = vehicles[job.bus.number]
        shared: Values = {
            "vehicle_id": vehicle,
            "depot_id": depot,
            "date": job.day,
            "reference": f"J{number}",
        }
        shared |= {
            "job_type": job.job_type,
            "description": "",
            "part_id": None,
            "quantity": None,
            "labour_hours": None,
        }
        labour = {"description": job.description, "labour_hours": job.hours}
        yield shared | labour | {"cost": _money(job.hours * LABOUR_RATE)}
        for item, quantity in job.parts:
            yield shared | {
                "part_id": ids[item.name],
                "quantity": quantity,
                "cost": _money(item.price * quantity),
            }


def _issues(
    items: Sequence[Item], ids: dict[str, int], today: date, rng: np.random.Generator
) -> Iterator[Values]:
    """What each workshop drew from its store on the first of each month."""
    depots = Depot.objects.values_list("pk", flat=True)
    for item, depot in product([each for each in items if each.range.issued_a_month], depots):
        quantities = rng.poisson(item.range.issued_a_month * rng.gamma(10, 0.1, MONTHS + 1)).tolist()
        for back, quantity in enumerate(quantities):
            if quantity:
                day = month_start(today, -back)
                yield {"part_id": ids[item.name], "depot_id": depot, "date": day, "quantity": quantity}


def _counts(
    items: Sequence[Item], ids: dict[str, int], today: date, rng: np.random.Generator
) -> Iterator[Values]:
    """Each store held what it uses in two to five months, and enough for one more job."""
    day = today - timedelta(days=STOCK_COUNTED_DAYS_AGO)
    use = read_use(today, Catalogue())
    last_year: Counter = Counter()
    for part, depot, quantity in use[use["day"] > today.toordinal() - 365][
        ["family", "depot", "quantity"]
    ].tolist():
        last_year.update({(part, depot): quantity, (part, None): quantity})
    depots = list(Depot.objects.values_list("pk", flat=True))
    for place, item in enumerate(items):
        part, shelf = (
            ids[item.name],
            f"{ascii_uppercase[place // 40]}-{place % 40 // 4 + 1:02}-{place % 4 + 1}",
        )
        stores = [None] if item.range.central else depots
        for depot in stores if item.name != assortment.NEVER_COUNTED else ():
            on_hand = round(last_year[part, depot] / 12 * rng.uniform(2, 5) + item.range.quantity)
            # Oil lies in two places: the drum in use, and those in the yard.
            in_yard = on_hand // item.range.pack_size * item.range.pack_size if item.range.unit == "l" else 0
            bins = {shelf: on_hand - in_yard} | ({"Yard": in_yard} if in_yard else {})
            for name, count in bins.items():
                yield {"part_id": part, "depot_id": depot, "date": day, "bin": name, "on_hand": count}
