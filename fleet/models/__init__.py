from fleet.models.base import Named, Record, Voidable
from fleet.models.catalogue import (
    Component,
    Depot,
    DepotLimit,
    NumberFitted,
    Position,
    Subsystem,
    Vehicle,
    VehicleModel,
)
from fleet.models.findings import FindingAnswer, StoredFinding
from fleet.models.jobs import Consumption, JobLine
from fleet.models.parts import ComponentPart, Part, Supplier
from fleet.models.revision import ComponentChange, Revision, VehicleChange
from fleet.models.workshop import Event, Reading

__all__ = [
    "Component",
    "ComponentChange",
    "ComponentPart",
    "Consumption",
    "Depot",
    "DepotLimit",
    "Event",
    "FindingAnswer",
    "JobLine",
    "Named",
    "NumberFitted",
    "Part",
    "Position",
    "Reading",
    "Record",
    "Revision",
    "StoredFinding",
    "Subsystem",
    "Supplier",
    "Vehicle",
    "VehicleChange",
    "VehicleModel",
    "Voidable",
]
