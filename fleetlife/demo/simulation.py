"""Drive the made-up fleet through its years, and write down what its workshop would have."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from fleetlife.demo.design import (
    COMPONENTS,
    DEPOTS,
    MODELS,
    OVERHAUL_KM,
    OVERHAULED,
    SUPPLIERS,
    ComponentDesign,
    ModelDesign,
)

SEED = 20
RECORDS_BEGIN_YEARS_AGO = 8.5
RETIREMENT_DAYS = 3550
LABOUR_RATE = 70
STOCK_COUNTED_DAYS_AGO = 12

Values = dict[str, Any]


@dataclass(frozen=True)
class Bus:
    number: str
    design: ModelDesign
    depot: str
    in_service: date
    watched_from: int  # days in service
    usage: dict[str, np.ndarray]  # by unit, for each day in service
    meter_swap: int | None
    retires: date | None  # known for those that have left, and for a model that is leaving

    def day(self, index: int) -> date:
        return self.in_service + timedelta(days=index)

    def odometer(self, index: int) -> float:
        swapped = self.meter_swap is not None and index > self.meter_swap
        return float(round(self.usage["km"][index] - (self.usage["km"][self.meter_swap] if swapped else 0)))


def simulate(today: date) -> tuple[dict[str, list[Values]], list[Bus]]:
    """Rows for each kind of record file, and the buses."""
    rng = np.random.default_rng(SEED)
    records: dict[str, list[Values]] = defaultdict(list)
    buses = []
    for bus in _buses(today, rng):
        buses.append(bus)
        records["vehicles"].append(_vehicle_row(bus))
        records["readings"] += _readings(bus)
        for component in COMPONENTS:
            if not component.only_on or bus.design.name in component.only_on:
                records["events"] += _events(bus, component, rng)
    # One slip of the finger, to show how a doubtful reading is kept and flagged.
    records["readings"][len(records["readings"]) // 2]["odometer"] *= 10
    records["parts"] = [_part_row(component) for component in COMPONENTS]
    depot_of = {bus.number: bus.depot for bus in buses}
    records["stock"] = _stock_rows(records["events"], depot_of, today, rng)
    return records, buses


def _stock_rows(
    events: list[Values], depot_of: dict[str, str], today: date, rng: np.random.Generator
) -> list[Values]:
    """Each depot holds what it uses in a month or two."""
    last_year = Counter(
        (event["component"], depot_of[event["vehicle"]])
        for event in events
        if event["date"] > today - timedelta(days=365) and event["event"] in ("failure", "preventive")
    )
    return [
        {
            "part_number": component.part_number,
            "depot": depot,
            "date": today - timedelta(days=STOCK_COUNTED_DAYS_AGO),
            "on_hand": float(round(last_year[component.name, depot] / 12 * rng.uniform(0.9, 2.2)) + 1),
        }
        for component in COMPONENTS
        for depot in DEPOTS
    ]


def _buses(today: date, rng: np.random.Generator) -> Iterator[Bus]:
    for design in MODELS:
        ages = [
            round(years * 365 - rng.uniform(0, 90)) for years, count in design.purchases for _ in range(count)
        ]
        for index, age in enumerate(ages, 1):
            life = RETIREMENT_DAYS + int(rng.integers(400))
            days, leaving = min(age, life), design.forerunner and index <= design.purchases[0][1]
            weekly = np.repeat(rng.gamma(12, 1 / 12, days // 7 + 1), 7)[:days]
            km = np.concatenate([[0], np.cumsum(design.daily_km * rng.uniform(0.8, 1.2) * weekly)])
            yield Bus(
                number=str(design.prefix + index),
                design=design._replace(name=design.forerunner) if leaving else design,
                depot=DEPOTS[rng.integers(len(DEPOTS))],
                in_service=today - timedelta(days=age),
                watched_from=max(0, age - round(RECORDS_BEGIN_YEARS_AGO * 365)),
                usage={"km": km, "h": km / design.speed, "days": np.arange(days + 1.0)},
                meter_swap=days * 2 // 3 if index % 23 == 0 else None,
                retires=today + timedelta(days=life - age) if leaving or life < age else None,
            )


def _vehicle_row(bus: Bus) -> Values:
    row: Values = {
        "vehicle": bus.number,
        "model": bus.design.name,
        "depot": bus.depot,
        "in_service": bus.in_service,
    }
    if bus.retires:
        row["retired"] = bus.retires
    if bus.watched_from:
        row["history_from"] = bus.day(bus.watched_from)
    return row


def _readings(bus: Bus) -> Iterator[Values]:
    has_hours = any(each.unit == "h" and bus.design.name in each.only_on for each in COMPONENTS)
    watched = np.arange(bus.watched_from, len(bus.usage["km"]))
    days = np.datetime64(bus.in_service) + watched
    read = (days == days.astype("datetime64[M]")) | np.isin(watched, [bus.watched_from, bus.meter_swap or -1])
    for index in watched[read].tolist():
        row = {"vehicle": bus.number, "date": bus.day(index)}
        if index == bus.meter_swap:
            yield row | {"odometer": bus.odometer(index), "unit": "km", "new_meter": 0.0}
        else:
            yield row | {"odometer": bus.odometer(index), "unit": "km"}
            if has_hours:
                yield row | {"odometer": float(round(bus.usage["h"][index])), "unit": "h"}


def _events(bus: Bus, component: ComponentDesign, rng: np.random.Generator) -> Iterator[Values]:
    work = [
        (position, *job)
        for position in component.positions
        for job in (*_replacements(bus, component, rng), *_repairs(bus, component, rng))
    ]
    if component.name == OVERHAULED and bus.usage["km"][-1] > OVERHAUL_KM:
        work.append(("", int(np.searchsorted(bus.usage["km"], OVERHAUL_KM)), "overhaul", ""))
    for position, index, kind, mode in work:
        if index > bus.watched_from:
            usual_effort = {"failure": component.failure_factor, "repair": 0.4}.get(kind, 1)
            effort = usual_effort * rng.lognormal(0, 0.15)
            yield {
                "vehicle": bus.number,
                "date": bus.day(index),
                "component": component.name,
                "event": kind,
                "odometer": bus.odometer(index),
                "unit": "km",
                "mode": mode,
                "cost": (component.price + LABOUR_RATE * component.hours) * effort,
                "downtime_hours": round(component.hours * effort * (2 if kind == "failure" else 1), 1),
            } | ({"position": position} if position else {})


def _replacements(
    bus: Bus, component: ComponentDesign, rng: np.random.Generator
) -> Iterator[tuple[int, str, str]]:
    usage = bus.usage[component.unit]
    toughness = bus.design.toughness if component.unit == "km" else 1
    index = 0
    while True:
        life, mode = min(
            (each.scale * toughness * rng.weibull(each.shape), each.name) for each in component.modes
        )
        # Even without a habit, a part is now and then changed on suspicion.
        planned = (
            component.habit * rng.normal(1, 0.06)
            if component.habit
            else rng.exponential(12 * component.modes[0].scale)
        )
        index = max(index + 1, int(np.searchsorted(usage, usage[index] + min(life, planned))))
        if index >= len(usage):
            return
        yield (index, "failure", mode) if life < planned else (index, "preventive", "")


def _repairs(
    bus: Bus, component: ComponentDesign, rng: np.random.Generator
) -> Iterator[tuple[int, str, str]]:
    growth, km = 1.4, bus.usage["km"]
    count = rng.poisson(component.repairs * (km[-1] / 1e5) ** growth)
    for index in np.searchsorted(km, km[-1] * rng.uniform(size=count) ** (1 / growth)):
        yield int(index), "repair", "out of adjustment"


def _part_row(component: ComponentDesign) -> Values:
    return {
        "component": component.name,
        "part_number": component.part_number,
        "supplier": SUPPLIERS[component.subsystem],
        "lead_time_days": float(component.lead_time_days),
        "pack_size": float(component.pack_size),
        "unit_cost": component.price,
    }
