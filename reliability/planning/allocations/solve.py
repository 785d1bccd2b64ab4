"""One allocation by any of the three methods, for a stored target and for the calculator alike."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from reliability.planning.comparisons import judgment_of
from reliability.planning.models.allocations import CRITERIA_PAIRS, LIMITS, SubsystemInput
from reliability.stats import planning

Values = Mapping[str, Any]


def solve(settings: Values, rows: Sequence[Values]) -> dict[str, Any]:
    """`settings` has the fields of an AllocationTarget, and each row those of a SubsystemInput."""
    subsystems = [planning.Subsystem(row["subsystem"], row["mtbf"], row.get("fixed", False)) for row in rows]
    problem = subsystems, settings["target_mtbf"], settings["reliability"]
    extras: dict[str, Any] = {"criteria_weights": None, "warning": "", "totals": None, "binding": []}
    added: Values = {}
    if settings["method"] == "weighted":
        judgments = [judgment_of(*pair, settings[field]) for field, pair in CRITERIA_PAIRS.items()]
        criteria = planning.ahp_weights(judgments, settings["alpha"], settings["optimism"])
        ratings = {row["subsystem"]: planning.Ratings(**_given(row, SubsystemInput.RATINGS)) for row in rows}
        allocation = planning.allocate_weighted(*problem, ratings, criteria.weights)
        extras |= {"criteria_weights": criteria.weights, "warning": criteria.warning}
    elif settings["method"] == "least_cost":
        priced = [row for row in rows if row.get("cost") is not None]
        efforts = {row["subsystem"]: planning.Effort(**_given(row, SubsystemInput.EFFORT)) for row in priced}
        limits = {LIMITS[field]: limit for field, limit in _given(settings, list(LIMITS)).items()}
        cheapest = planning.allocate_least_cost(*problem, efforts, limits)
        allocation, added = cheapest.allocation, cheapest.added
        extras |= {"totals": cheapest.totals, "binding": list(cheapest.binding)}
    else:
        allocation = planning.allocate(*problem)
    shares = [asdict(row) | {"added": added.get(row.subsystem)} for row in allocation.subsystems]
    return (
        asdict(allocation) | extras | {"subsystems": shares, "improve_first": list(allocation.improve_first)}
    )


def _given(values: Values, names: Sequence[str]) -> dict[str, Any]:
    return {name: values[name] for name in names if values.get(name) is not None}
