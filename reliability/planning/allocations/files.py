"""The file that lists subsystems, for the calculator and for a stored target."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.tables import Column, Layout, Problem, Table, TableError
from fleet.tables.layout import name_key
from reliability.planning.models import SubsystemInput

_TOTALS = ("total", "totals", "grand total", "sum")


def layout(*, mtbf_required: bool) -> Layout:
    columns = (
        Column("subsystem", required=True),
        Column("mtbf", "number", required=mtbf_required),
        Column("fixed", "flag"),
        *(Column(name, "number") for name in SubsystemInput.RATINGS + SubsystemInput.EFFORT),
    )
    return Layout("subsystems", columns)


def checked_rows(table: Table) -> list[dict]:
    """Raises TableError, naming the row and column of each fault."""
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
                _check(name, values[name])
            except ValidationError as error:
                problems.append(Problem(table.name, " ".join(error.messages), number, name))
    if not table.rows:
        problems.append(Problem(table.name, _("The file lists no subsystems.")))
    if problems:
        raise TableError(problems)
    return [row.values for row in table.rows]


def _check(name: str, value: float) -> None:
    if name in SubsystemInput.RATINGS and value not in range(1, 6):
        raise ValidationError(_("A rating is a whole number from 1 to 5, not %(value)g.") % {"value": value})
    SubsystemInput._meta.get_field(name).run_validators(value)  # type: ignore[union-attr]
