"""Mend a site that release 0.1.0 or 0.2.0 restored from a backup.

Those releases gave out the ids of deleted records again. The new record then showed the old one's history,
and imports skipped the old one's rows as already entered. Here the old record's history gets an unused id.
"""

import logging
from datetime import datetime

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Exists, F, Min, Model, OuterRef, QuerySet, TextField
from django.db.models.functions import Cast

from fleetlife.archive.ids import advance_counters, highest_id, history_of, log_entries, unchecked_references

logger = logging.getLogger(__name__)

IMPORT_AGAIN = (
    "After a restore from a backup, an earlier release may have skipped rows of this import as already there. "
    "Import the files again: only what is missing will be added."
)


def mend(apps: Apps, schema_editor: object) -> None:
    risky_since = []
    for model in apps.get_models():
        if not (history := history_of(model)):
            continue
        # An id that was given out three times takes two rounds.
        while (inherited := inherited_history(history)).exists():
            # Imports skip only dated facts, which are the records that can be voided.
            if hasattr(model, "voided"):
                risky_since.append(inherited.aggregate(first=Min("history_date"))["first"])
            logger.warning(
                "Records in %s that showed the history of a deleted record, and now show only their own: %s.",
                model._meta.db_table,
                inherited.order_by().values("id").distinct().count(),
            )
            renumber(model, history)
    advance_counters(apps)
    if risky_since:
        ask_to_import_again(apps, min(risky_since))


def inherited_history(history: type[Model]) -> QuerySet:
    """The entries that are followed by the creation of another record with the same id."""
    created_later = history._default_manager.filter(
        id=OuterRef("id"), history_type="+", history_id__gt=OuterRef("history_id")
    )
    return history._default_manager.filter(Exists(created_later))


def reuses(history: type[Model]) -> QuerySet:
    """The entries that created a record with an id that had been used before."""
    earlier = history._default_manager.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id"))
    return history._default_manager.filter(Exists(earlier), history_type="+")


def renumber(model: type[Model], history: type[Model]) -> None:
    """Move the deleted records, and whatever referred to them in their time, beyond the highest id."""
    inherited = inherited_history(history)
    shift = highest_id(model) + 1 - inherited.aggregate(lowest=Min("id"))["lowest"]

    def before_reuse(rows: QuerySet, column: str, time: str) -> QuerySet:
        reused = reuses(history).filter(id=OuterRef(column), history_date__gt=OuterRef(time))
        return rows.filter(pk__in=rows.filter(Exists(reused)).values("pk"))

    for field in unchecked_references(model):
        if not hasattr(field.model, "history_id"):
            continue  # A stored result is computed anew, and refers to no deleted record.
        # The history of a many-to-many field has its time in the history of the field's owner.
        time = "history_date" if hasattr(field.model, "history_date") else "history__history_date"
        rows = before_reuse(field.model._default_manager.all(), field.attname, time)
        rows.update(**{field.attname: F(field.attname) + shift})
    entries = before_reuse(log_entries(model), "record_id", "action_time")
    entries.update(object_id=Cast(F("record_id") + shift, TextField()))
    history._default_manager.filter(pk__in=inherited.values("pk")).update(id=F("id") + shift)


def ask_to_import_again(apps: Apps, since: datetime) -> None:
    """Skipped rows were never stored, and an import's files are not kept, so only the user has them."""
    for upload in apps.get_model("exchange", "Upload").objects.filter(state="imported", created__gte=since):
        if upload.outcome.get("unchanged"):
            upload.outcome["notes"] = [IMPORT_AGAIN, *upload.outcome["notes"]]
            upload.save(update_fields=["outcome"])
    logger.warning(
        "Imports and bulk requests since %s may have skipped rows as already there. "
        "Send those rows again: only what is missing will be added.",
        since.date(),
    )


class Migration(migrations.Migration):

    dependencies = [
        ("admin", "0003_logentry_add_action_flag_choices"),
        ("exchange", "0001_initial"),
        ("fleetlife", "0001_initial"),
        ("forecasting", "0003_parts_moved"),
        ("reliability", "0002_due_soon"),
        ("workshop", "0001_initial"),
    ]

    operations = [migrations.RunPython(mend, migrations.RunPython.noop)]
