"""Read a file of subsystems and allocate a target among them, for stored targets and the calculator."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.names import name_key
from fleet.tables import Column, Layout, Problem, Table, TableError
from reliability.planning.comparisons import judgment_of
from reliability.planning.models import SubsystemInput
from reliability.planning.models.allocations import CRITERIA_PAIRS, LIMITS
from reliability.stats import planning

Values = Mapping[str, Any]

_TOTALS = ("total", "totals", "grand total", "sum")


def solve(settings: Values, rows: Sequence[Values]) -> dict[str, Any]:
    """Allocate the target by the chosen method, and return the result as JSON.

    `settings` has the fields of an AllocationTarget, and each row those of a SubsystemInput.
    """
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


def subsystem_layout(*, mtbf_required: bool) -> Layout:
    columns = (
        Column("subsystem", required=True),
        Column("mtbf", "number", required=mtbf_required),
        Column("fixed", "flag"),
        *(Column(name, "number") for name in SubsystemInput.RATINGS + SubsystemInput.EFFORT),
    )
    return Layout("subsystems", columns)


def checked_rows(table: Table) -> list[dict]:
    """Return the file's subsystems. Raises TableError, naming the row and column of each fault."""
    problems = []
    first_rows: dict[str, int] = {}
    for number, values in table.rows:
        first = first_rows.setdefault(name_key(values["subsystem"]), number)
        if first != number:
            message = _("“%(name)s” is already listed in row %(row)d.") % {
                "name": values["subsystem"],
                "row": first,
            }
            problems.append(Problem(table.name, message, number, "subsystem"))
        if name_key(values["subsystem"]).rstrip(":") in _TOTALS:
            problems.append(
                Problem(table.name, _("A total is not a subsystem. Remove this row."), number, "subsystem")
            )
        for name in (name for name in SubsystemInput.EDITABLE if name in values):
            try:
                _check_cell(name, values[name])
            except ValidationError as error:
                problems.append(Problem(table.name, " ".join(error.messages), number, name))
    if not table.rows:
        problems.append(Problem(table.name, _("The file lists no subsystems.")))
    if problems:
        raise TableError(problems)
    return [row.values for row in table.rows]


def _check_cell(name: str, value: float) -> None:
    if name in SubsystemInput.RATINGS and value not in range(1, 6):
        raise ValidationError(_("A rating is a whole number from 1 to 5, not %(value)g.") % {"value": value})
    SubsystemInput._meta.get_field(name).run_validators(value)  # type: ignore[union-attr]
