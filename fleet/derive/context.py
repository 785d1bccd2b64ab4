"""What a screening step may look at besides the lives."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fleet.derive.lives import ComponentLayout, FleetTable
from fleet.derive.vehicle import VehicleHistory
from fleet.findings import Answers


class Context(NamedTuple):
    name: str  # of the component
    layout: ComponentLayout
    table: FleetTable
    vehicles: Sequence[VehicleHistory]  # in the table's order
    model_names: Mapping[int, str]
    as_of: int
    answers: Answers
