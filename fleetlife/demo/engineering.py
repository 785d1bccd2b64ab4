"""The engineer's decisions for the made-up fleet, added once its records are in."""

from datetime import date, timedelta

import numpy as np

from fleet.models import Component, Subsystem, VehicleModel
from fleet.results import Results, replace_results
from fleet.services import save_record
from fleet.snapshot import ComponentRecords, take_snapshot
from reliability.analysis.choice import enter_life, life_chooser
from reliability.analysis.compute import fit_change
from reliability.analysis.groups import data_to_fit
from reliability.analysis.models import FitSettings
from reliability.planning.models import (
    AdoptedInterval,
    AllocationTarget,
    IntervalSettings,
    SubsystemInput,
    WearMeasurement,
    WearPart,
    WearStudy,
)
from reliability.planning.wear.results import adopt_life
from reliability.stats import Weibull, handbook_life

YEARS_OF_HISTORY = 3
# Only these get the fits of earlier years, which are slow to make.
WITH_HISTORY = ("Turbocharger", "Gearbox", "Water pump")
SEED = 4
# Component, days ago, age, days, what was recommended then, note.
# Only the brake pads' agree with what the made-up workshop did, so the others are recent.
DECISIONS = (
    ("Brake pads", 900, 82_000, None, 88_000, "The maker's figure."),
    ("Brake pads", 400, 80_000, None, 82_000, "Shortened after two failures on the road."),
    ("Drive belt", 10, None, 365, 280, "With the yearly service."),
    ("Cooling compressor", 10, 13_000, 2555, 10_500, "Whichever comes first."),
    ("Alternator", 10, None, None, None, "It does not wear out."),
)
# Subsystem, cost and kilograms of doubling its MTBF.
EFFORTS = (("Engine", 9000, 25), ("Chassis", 2500, 60), ("Electrics", 1800, 5), ("Body", 1500, 20))
# Part, wear limit in mm, Weibull scale of the true life in km.
PAIR = (("Piston ring", 0.30, 1_600_000), ("Cylinder liner", 0.25, 1_800_000))
INSPECTIONS = (200_000, 400_000, 600_000)
ENGINES = ("Engine A", "Engine B", "Engine C", "Engine D")


def add_analysis(today: date) -> None:
    """Enter a handbook life and a chosen family, and note the fits that earlier years would have given."""
    components = {component.name: component for component in Component.objects.all()}
    # Gearboxes seldom fail, so the handbook stood in for years.
    life = handbook_life(Weibull(2.5, 900_000))
    enter_life(components["Gearbox"], life, source="handbook", note="a made-up service manual")
    save_record(FitSettings(component=components["Turbocharger"], family="weibull"))
    snapshot = take_snapshot(today)
    for years in range(YEARS_OF_HISTORY, 0, -1):
        earlier = snapshot.on(today - timedelta(days=365 * years))
        for name in WITH_HISTORY:
            _note_fit(ComponentRecords.of(components[name], earlier))


def _note_fit(records: ComponentRecords) -> None:
    data = data_to_fit(records)
    life = life_chooser(records.component)(data)
    if life and (change := fit_change(records, life, data.failures)):
        replace_results(records, Results(rows=[change]))


def add_planning(today: date) -> None:
    """Adopt intervals, set two allocation targets, and add a wear study."""
    _adopt_intervals(today)
    _set_targets()
    adopt_life(_wear_study())


def _adopt_intervals(today: date) -> None:
    components = {each.name: each for each in Component.objects.all()}
    for name, days_ago, usage, days, recommended, note in DECISIONS:
        decision = AdoptedInterval(
            component=components[name],
            unit=components[name].unit,
            usage=usage,
            days=days,
            effective_from=today - timedelta(days=days_ago),
            criterion="cost" if recommended else "",
            recommended=recommended,
            note=note,
        )
        save_record(decision)
    save_record(IntervalSettings(component=components["Brake pads"], required_reliability=0.9))
    save_record(
        IntervalSettings(component=components["Cylinder kit"], preventive_cost=5000, failure_cost=15_000)
    )


def _set_targets() -> None:
    subsystems = {each.name: each for each in Subsystem.objects.all()}
    for model, method in (("City 12", "failure_rate"), ("City 18", "least_cost")):
        vehicle_model = VehicleModel.objects.get(name=model)
        target = save_record(
            AllocationTarget(
                vehicle_model=vehicle_model, method=method, target_mtbf=32_000, run_in=15_000, weight_limit=90
            )
        )
        save_record(SubsystemInput(target=target, subsystem=subsystems["Transmission"], fixed=True))
        for name, cost, weight in EFFORTS:
            save_record(SubsystemInput(target=target, subsystem=subsystems[name], cost=cost, weight=weight))


def _wear_study() -> WearStudy:
    groups = [f"Inspection {number}" for number in range(1, len(INSPECTIONS) + 1)]
    # Later inspections are extrapolated less far, so they count for more.
    judgments = [
        {"group": "", "item": groups[item], "over": groups[over], "strength": strength}
        for item, over, strength in ((2, 1, 3), (2, 0, 5), (1, 0, 3))
    ]
    component = Component.objects.get(name="Cylinder kit")
    study = save_record(
        WearStudy(name="Rings and liners", component=component, unit="km", judgments=judgments)
    )
    rng = np.random.default_rng(SEED)
    for name, limit, scale in PAIR:
        part = save_record(WearPart(study=study, name=name, wear_limit=limit))
        for group, age in zip(groups, INSPECTIONS, strict=True):
            for engine in ENGINES:
                wear = round(limit * age / (scale * rng.weibull(7)), 3)
                save_record(WearMeasurement(part=part, group=group, item=engine, age=age, wear=wear))
    return study
