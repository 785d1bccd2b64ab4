"""A made-up fleet with two stores, run day by day without any of Fleetlife's code.

The stores place the orders that they are given. They keep their own ledger, and write the files that a
workshop would import.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.large_fleet import write_table

FIRST_ORDER = date(2024, 1, 1)
RECORDS_BEGIN = FIRST_ORDER - timedelta(730)
DEPOTS = ("North", "North", "South")  # the vehicles take these in turn
LATE_SUPPLIER = "Main dealer"
# The stated lead time in days, and the share of the parts.
SUPPLIERS = {
    "Motor factor": (7, 0.25),
    "Wholesaler": (14, 0.2),
    LATE_SUPPLIER: (30, 0.4),
    "Importer": (75, 0.15),
}
# The Weibull shape, the scale in km, and the part's price.
COMPONENTS = {"Brake pads": (3.0, 45_000, 60), "Alternator": (1.6, 160_000, 420)}
MONTH_DAYS = 30.44
DRIFT, DRIFT_KEPT = 0.2, 0.9  # the scatter of a part's log rate, and how much of it lasts a month
LONGEST_WAIT = timedelta(45)
FILES = {
    "vehicles": "vehicle model in_service history_from depot",
    "parts": "part_number unit supplier lead_time_days pack_size min_order unit_cost component",
    "jobs": "vehicle date reference odometer unit depot part_number quantity component event",
    "deliveries": "part_number arrived quantity depot reference",
    "stock": "part_number date on_hand depot",
}


class Short(Enum):
    """What becomes of a request that the shelf cannot meet in full."""

    BOUGHT = "The rest is bought in town, and entered as a delivery."
    BOUGHT_UNENTERED = "The rest is bought in town. Only the job line is entered."
    WAITS = "The job waits for a delivery, and is entered when it is done. After 45 days the rest is bought."
    OWED = "The job line is entered at once, and later deliveries make up the rest."
    LOST = "The request is dropped, and leaves no record. Only a component's part is bought in town."


@dataclass(frozen=True)
class Habits:
    """How the suppliers deliver, and how the stores keep their records."""

    short: Short = Short.BOUGHT
    late_days: float = 0  # the late supplier's mean delay
    unrecorded: float = 0  # the share of the requests that is never entered
    count_months: tuple[int, ...] = (3,)  # between two counts of a part; the parts take these in turn


class Size(NamedTuple):
    vehicles: int = 90
    parts: int = 90
    months: int = 24
    components: int = len(COMPONENTS)


@dataclass(frozen=True)
class Part:
    number: str
    price: float
    supplier: str
    a_month: float  # requests, over both stores
    size: float = 1  # of the mean request
    sizes: str = "alike"  # or "lumpy", or "litres"
    pack_size: int = 1
    min_order: int = 0
    component: str = ""


class Request(NamedTuple):
    day: date
    vehicle: int
    part: Part
    quantity: float
    recorded: bool


class Arrival(NamedTuple):
    order: int
    part_number: str
    depot: str
    quantity: int


@dataclass
class Shelf:
    """One part in one store."""

    stock: float  # negative while parts are owed
    on_order: int = 0
    waiting: list[Request] = field(default_factory=list)

    @property
    def on_hand(self) -> float:
        return max(self.stock, 0)


def order_day(month: int) -> date:
    return date(FIRST_ORDER.year + month // 12, month % 12 + 1, 1)


class WorkingStores:
    """The stores as they are at the end of `today`. One seed gives the same requests under all habits."""

    def __init__(self, habits: Habits, seed: int, size: Size) -> None:
        self.habits, self.size, self.today = habits, size, FIRST_ORDER
        self._random, self._delays = np.random.default_rng(seed).spawn(2)
        self._km_a_day = self._random.uniform(110, 220, size.vehicles)
        self._bought = [
            RECORDS_BEGIN - timedelta(int(n)) for n in self._random.integers(1, 1500, size.vehicles)
        ]
        self.parts = [self._part(number) for number in range(size.parts)] + self._kits()
        self._requests: dict[date, list[Request]] = defaultdict(list)
        for part in self.parts:
            for day, vehicle in self._failures(part) if part.component else self._calls(part):
                recorded = self._random.random() >= habits.unrecorded
                self._requests[day].append(Request(day, vehicle, part, self._quantity(part), recorded))
        self.shelves = {
            (part.number, depot): Shelf(self._opening_stock(part, depot))
            for part in self.parts
            for depot in dict.fromkeys(DEPOTS)
        }
        self.met: list[bool] = []  # for each request: whether the shelf met it in full
        self._arrivals: dict[date, list[Arrival]] = defaultdict(list)
        self._rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self._jobs = 0
        self._enter_the_past()

    def place(self, order: int, depot: str, quantities: dict[str, int]) -> None:
        """Send an order. A delay is common to its lines, but one line in five comes later still."""
        delay = self._delays.gamma(2, self.habits.late_days / 2.5)
        for part in self.parts:
            if quantity := quantities.get(part.number):
                days = float(SUPPLIERS[part.supplier][0])
                if part.supplier == LATE_SUPPLIER:
                    days += delay + self.habits.late_days * (self._delays.random() < 0.2)
                self.shelves[part.number, depot].on_order += quantity
                arrival = Arrival(order, part.number, depot, quantity)
                self._arrivals[self.today + timedelta(round(days))].append(arrival)

    def work_a_day(self) -> list[Arrival]:
        """Put the morning's deliveries away, and do the day's jobs. Returns those deliveries."""
        self.today += timedelta(1)
        arrivals = self._arrivals.pop(self.today, [])
        for arrival in arrivals:
            shelf = self.shelves[arrival.part_number, arrival.depot]
            shelf.stock += arrival.quantity
            shelf.on_order -= arrival.quantity
        for shelf in self.shelves.values():
            while shelf.waiting and self._can_go_on(shelf.waiting[0], shelf):
                self._issue(shelf.waiting.pop(0), shelf)
        for request in self._requests.pop(self.today, []):
            self._ask(request)
        return arrivals

    def count(self, month: int) -> set[tuple[str, str]]:
        """Count the shelves whose turn it is, after the day's work. Month 0 counts all. Returns them."""
        every = self.habits.count_months
        due = {
            part.number
            for index, part in enumerate(self.parts)
            if not month or (month + index // len(every)) % every[index % len(every)] == 0
        }
        # While parts are owed, the empty shelf does not tell the balance.
        counted = [key for key, shelf in self.shelves.items() if key[0] in due and shelf.stock >= 0]
        self._rows["stock"] += [(part, self.today, self.shelves[part, at].stock, at) for part, at in counted]
        return set(counted)

    def write(self, folder: Path) -> list[Path]:
        """Write the records that are new since the last call, and return the files."""
        rows, self._rows = self._rows, defaultdict(list)
        return [
            write_table(folder, kind, *FILES[kind].split(), rows=rows[kind]) for kind in FILES if rows[kind]
        ]

    def _ask(self, request: Request) -> None:
        shelf, short = self.shelves[request.part.number, _depot(request.vehicle)], self.habits.short
        met = shelf.stock >= request.quantity and not shelf.waiting
        self.met.append(met)
        if not met and short is Short.WAITS:
            shelf.waiting.append(request)
        elif met or short is not Short.LOST or request.part.component:
            self._issue(request, shelf)

    def _can_go_on(self, request: Request, shelf: Shelf) -> bool:
        return shelf.stock >= request.quantity or self.today - request.day >= LONGEST_WAIT

    def _issue(self, request: Request, shelf: Shelf) -> None:
        shelf.stock -= request.quantity
        self._enter(request, self.today)
        if shelf.stock < 0 and self.habits.short is not Short.OWED:
            bought = math.ceil(-shelf.stock)
            shelf.stock += bought
            if request.recorded and self.habits.short is not Short.BOUGHT_UNENTERED:
                row = (request.part.number, self.today, bought, _depot(request.vehicle), f"Cash {self._jobs}")
                self._rows["deliveries"].append(row)

    def _enter(self, request: Request, day: date) -> None:
        if not request.recorded:
            return
        self._jobs += 1
        vehicle, part = request.vehicle, request.part
        odometer = round((day - self._bought[vehicle]).days * self._km_a_day[vehicle])
        job = (f"V-{vehicle}", day, f"WO-{self._jobs}", odometer, "km", _depot(vehicle))
        event = "failure" if part.component else ""
        self._rows["jobs"].append((*job, part.number, request.quantity, part.component, event))

    def _enter_the_past(self) -> None:
        self._rows["vehicles"] = [
            (f"V-{vehicle}", "Bus", bought, RECORDS_BEGIN, _depot(vehicle))
            for vehicle, bought in enumerate(self._bought)
        ]
        for part in self.parts:
            unit, lead_days = "l" if part.sizes == "litres" else "", SUPPLIERS[part.supplier][0]
            terms = (part.supplier, lead_days, part.pack_size, part.min_order or "", part.price)
            self._rows["parts"].append((part.number, unit, *terms, part.component))
        for day in sorted(day for day in self._requests if day <= self.today):
            for request in self._requests.pop(day):
                self._enter(request, day)

    def _part(self, number: int) -> Part:
        """Rates and prices each span about three powers of ten. Dear parts tend to be slow."""
        random = self._random
        speed, dearness = random.normal(size=2)
        a_month = min(1.3 * math.exp(1.4 * speed), 30) * self.size.vehicles / 60
        price = round(30 * math.exp(1.3 * dearness - 0.6 * speed), 2)
        supplier = str(random.choice(list(SUPPLIERS), p=[share for _days, share in SUPPLIERS.values()]))
        name = f"P-{number:03}"
        if number % 20 == 0:
            return Part(name, round(price**0.5, 2), supplier, a_month, random.uniform(4, 25), "litres", 20)
        pack_size = int(random.choice([1, 5, 10])) if price < 20 else 1
        if number % 4 == 1:
            return Part(name, price, supplier, a_month, random.uniform(1.5, 6), "lumpy", pack_size)
        size, min_order = int(random.choice([1, 1, 1, 2, 4])), 4 * (number % 10 == 3)
        return Part(name, price, supplier, a_month, size, "alike", pack_size, min_order)

    def _kits(self) -> list[Part]:
        km_a_month = self._km_a_day.sum() * MONTH_DAYS
        return [
            Part(f"K-{index}", price, LATE_SUPPLIER, km_a_month / scale, component=name)
            for index, (name, (_shape, scale, price)) in enumerate(COMPONENTS.items())
        ][: self.size.components]

    def _calls(self, part: Part) -> list[tuple[date, int]]:
        """The days and vehicles of a part's requests, which come by chance at a rate that drifts."""
        random, calls = self._random, []
        drift = random.normal(0, DRIFT)
        for start in range(0, (order_day(self.size.months) - RECORDS_BEGIN).days + 1, 30):
            drift = DRIFT_KEPT * drift + random.normal(0, DRIFT * (1 - DRIFT_KEPT**2) ** 0.5)
            for _ in range(random.poisson(part.a_month * math.exp(drift))):
                day = RECORDS_BEGIN + timedelta(start + int(random.integers(30)))
                calls.append((day, int(random.integers(self.size.vehicles))))
        return calls

    def _failures(self, part: Part) -> list[tuple[date, int]]:
        shape, scale, _price = COMPONENTS[part.component]
        failures = []
        for vehicle, day in enumerate(self._bought):
            while day <= order_day(self.size.months):
                day += timedelta(math.ceil(scale * self._random.weibull(shape) / self._km_a_day[vehicle]))
                if day >= RECORDS_BEGIN:
                    failures.append((day, vehicle))
        return failures

    def _quantity(self, part: Part) -> float:
        if part.sizes == "litres":
            return math.ceil(2 * self._random.gamma(4, part.size / 4)) / 2
        return int(self._random.geometric(1 / part.size)) if part.sizes == "lumpy" else part.size

    def _opening_stock(self, part: Part, depot: str) -> int:
        """By a rule of thumb: half as much again as is used in the lead time and a month."""
        months = 1 + SUPPLIERS[part.supplier][0] / MONTH_DAYS
        return round(1.5 * months * part.a_month * part.size * DEPOTS.count(depot) / len(DEPOTS))


def _depot(vehicle: int) -> str:
    return DEPOTS[vehicle % len(DEPOTS)]
