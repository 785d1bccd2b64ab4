"""Why a component's parts fail: turn its records into factors, compare the lives, and read the answers."""

from collections.abc import Hashable, Mapping, Sequence
from statistics import median
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fleet.access import depots_of, visible
from fleet.derive.lives import PartLives
from fleet.derive.rows import FAILURE
from fleet.kits import Kits
from fleet.models import Component, Depot, Part, Vehicle
from fleet.names import name_key
from fleet.screening import VEHICLES_PER_QUERY
from fleet.snapshot import ComponentRecords, Snapshot
from reliability.analysis.cause_answers import NAMED, Answer, Prices, answers_of, name_lemons, no_answers
from reliability.analysis.groups import life_data
from reliability.analysis.models import StoredAnalysis
from reliability.stats.causes import (
    MIN_FAILURES_TO_COMPARE,
    ORIGINAL_PARTS_PRIOR,
    Codes,
    Factor,
    FleetLives,
    Term,
    find_causes,
)
from reliability.stats.errors import NoFit

Label = TypeVar("Label", bound=Hashable)

FALSE_ALARMS = 0.02  # for the whole site, so each component gets its share
USUAL_KIT = 0  # in place of a part's id


class PartFacts(NamedTuple):
    name: str
    supplier: str
    price: float | None


def compare_lives(records: ComponentRecords, lives: PartLives) -> list[Answer]:
    """The answers for these lives of known age. Lemons are given by id, for `shown_answers` to name."""
    if np.count_nonzero(lives.failed) < MIN_FAILURES_TO_COMPARE:
        return []
    vehicles, vehicle = np.unique(lives.vehicle, return_inverse=True)
    places = records.snapshot.table.places_of(vehicles)
    factors: dict[str, Factor] = {}
    names: dict[str, list[str]] = {}
    for name, (codes, labels) in records.snapshot.shared(_vehicle_factors).items():
        factors[name], names[name] = Factor(codes[places][vehicle]), labels

    parts, facts = _parts_fitted(records, lives)
    factors["part"] = Factor(parts, of_parts=True)
    names["part"] = [f"{each.name} ({each.supplier})" if each.supplier else each.name for each in facts]
    suppliers, names["supplier"] = _coded([each.supplier or None for each in facts])
    if len(names["supplier"]) < np.count_nonzero(suppliers >= 0):  # Else the part numbers say it all.
        factors["supplier"] = Factor(np.append(suppliers, -1)[parts], of_parts=True, groups="part")
    batch, names["batch"] = _batches(records, lives)

    fleet = FleetLives(life_data(lives), vehicle, lives.start_day, lives.end_day, records.as_of.toordinal())
    position = np.unique(lives.position, return_inverse=True)[1]
    allowances = [Term(position), Term(lives.first, ORIGINAL_PARTS_PRIOR)]
    try:
        causes = find_causes(
            fleet, factors, batch, allowances, FALSE_ALARMS / max(Component.objects.count(), 1)
        )
    except NoFit:  # The forecast must not wait on this.
        return no_answers()
    prices = _prices(records, factors, facts) if "part" in causes.factors else None
    return answers_of(causes, names, vehicles.tolist(), prices)


def _coded(labels: Sequence[Label | None]) -> tuple[Codes, list[Label]]:
    """A code for each label, or −1 for None; and the labels by code. Their order is that of their names."""
    known = sorted({label for label in labels if label is not None}, key=str)
    codes: dict[Label | None, int] = {label: code for code, label in enumerate(known)}
    return np.array([codes.get(label, -1) for label in labels], dtype=np.intp), known


def _vehicle_factors(snapshot: Snapshot) -> dict[str, tuple[Codes, list[str]]]:
    """Each vehicle's depot and model, in the order of the fleet's table."""
    depots = dict(Depot.objects.values_list("pk", "name"))
    rows = [each.row for each in snapshot.vehicles]
    return {
        "depot": _coded([depots.get(row.depot or 0) for row in rows]),
        "model": _coded([snapshot.model_names.get(row.model) for row in rows]),
    }


def _parts_fitted(records: ComponentRecords, lives: PartLives) -> tuple[Codes, list[PartFacts]]:
    """The part that began each life. An original part has no known number, so it is not compared."""
    recorded = {event.id: event.part for event in records.events if event.part}
    if not recorded:
        return np.full(len(lives), -1), []
    kit = Kits([records.component.pk]).kit_for(records.component.pk, None, None)
    usual = next(iter(kit)) if len(kit) == 1 else USUAL_KIT
    facts = {USUAL_KIT: PartFacts("the usual kit", "", None)}
    for part in Part.objects.filter(pk__in={usual, *recorded.values()}).select_related("supplier"):
        price = None if part.unit_cost is None else float(part.unit_cost) * kit.get(part.pk, 1)
        facts[part.pk] = PartFacts(part.number, part.supplier.name if part.supplier else "", price)
    return _coded(
        [facts.get(recorded.get(event, usual)) if event else None for event in lives.fitted_by.tolist()]
    )


def _batches(records: ComponentRecords, lives: PartLives) -> tuple[Codes, list[str]]:
    written = {event.id: event.batch for event in records.events if event.batch}
    if not written:
        return np.full(len(lives), -1), []
    keys = {spelling: name_key(spelling) for spelling in sorted(set(written.values()), reverse=True)}
    spellings = {key: spelling for spelling, key in keys.items()}
    batches = {event: spellings[keys[spelling]] for event, spelling in written.items()}
    return _coded(list(map(batches.get, lives.fitted_by.tolist())))


def _prices(records: ComponentRecords, factors: Mapping[str, Factor], facts: Sequence[PartFacts]) -> Prices:
    """The mean price of each part number and each supplier's parts, and the rest of a failure's cost."""
    price = np.array([*(each.price for each in facts), None], dtype=float)[factors["part"].codes]
    known = ~np.isnan(price)
    by_level = {}
    for name in factors.keys() & {"part", "supplier"}:
        codes = factors[name].codes
        by_level[name] = {
            code: float(price[known & (codes == code)].mean()) for code in set(codes[known].tolist())
        }
    costs = [event.cost for event in records.events if event.cost and event.kind == FAILURE]
    rest = max(median(costs) - float(price[known].mean()), 0) if costs and known.any() else 0
    return Prices(by_level, rest, records.component.unit)


def shown_answers(analysis: StoredAnalysis, user: Any = None) -> list[Answer]:
    """The stored answers, without the depots and lemons that the user may not see. A command has no user."""
    answers = analysis.causes or []
    if user is not None and depots_of(user) is not None:
        answers = [each for each in answers if each["question"] != "depot"]
    lemons = [
        level["vehicle"] for each in answers if each["question"] == "vehicle" for level in each["levels"]
    ]
    vehicles = Vehicle.objects.order_by() if user is None else visible(Vehicle.objects.order_by(), user)
    if len(lemons) <= VEHICLES_PER_QUERY:
        vehicles = vehicles.filter(pk__in=lemons)
    numbers = dict(vehicles.values_list("pk", "number"))
    return [name_lemons(each, numbers) if each["question"] == "vehicle" else each for each in answers]


def names_a_cause(source: Component | ComponentRecords) -> bool:
    """Whether a component's stored results name any cause. Given its records, they are compared afresh."""
    if isinstance(source, ComponentRecords):
        answers = compare_lives(source, source.lives.fittable())
    else:
        stored = StoredAnalysis.objects.filter(component=source).values_list("causes", flat=True)
        answers = stored.first() or []
    return any(each["verdict"] in NAMED for each in answers)
