"""The record file of a wear study's judgments."""

from collections import defaultdict
from dataclasses import asdict

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.importing.batch import Batch, Change, RecordKind, Tally
from fleet.tables import Column, Layout, Table
from reliability.planning.comparisons import JUDGMENT_COLUMNS, Stated, read_judgment
from reliability.planning.models import WearStudy
from reliability.planning.models.wear import BETWEEN_GROUPS
from reliability.planning.wear.spellings import Spellings
from reliability.stats import InputError
from reliability.stats.planning import Judgment
from reliability.stats.planning.ahp import agree


def _load_judgments(batch: Batch, table: Table, tally: Tally) -> None:
    """A judgment takes the place of the stored one of the same pair."""
    spellings = Spellings()
    stated: dict[tuple[int, str], Stated] = defaultdict(dict)
    changed = set()
    for row in table.rows:
        with batch.reading(table, row):
            study = batch.find(WearStudy, row.values["study"], "study", _("Import its measurements too."))
            names = {
                key: spellings.of(study.pk, row.values[key])
                for key in ("group", "item", "over")
                if key in row.values
            }
            group = names.get("group", BETWEEN_GROUPS)
            try:
                judgment = read_judgment(row.values | names, row.number, stated[study.pk, group])
            except InputError as error:
                raise ValidationError(str(error)) from error
            change = _put(study, group, judgment)
            tally.count(change)
            changed |= {study} if change else set()
    for study in changed:
        batch.save(study)


def _put(study: WearStudy, group: str, judgment: Judgment) -> Change:
    pair = {judgment.item, judgment.over}
    known = [each for each in study.judgments_in(group) if {each.item, each.over} == pair]
    if known and agree(known[0], judgment):
        return None
    kept = [row for row in study.judgments if (row["group"], {row["item"], row["over"]}) != (group, pair)]
    study.judgments = [*kept, {"group": group, **asdict(judgment)}]
    return "updated" if known else "added"


JUDGMENTS = RecordKind(
    Layout("wear judgments", (Column("study", required=True), Column("group"), *JUDGMENT_COLUMNS)),
    WearStudy,
    _load_judgments,
)
