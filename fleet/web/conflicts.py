"""Keep two people who edit one record from overwriting each other unawares."""

import hashlib
from typing import Any

from django.contrib.admin import ModelAdmin
from django.core.exceptions import ValidationError
from django.forms import ModelForm
from django.http import HttpRequest
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.models import Record

FIELD = "_version"


class EditConflictMixin(ModelAdmin):
    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Any:
        # The admin saves in one transaction, so the lock holds from this reading to the write.
        if request.method == "POST" and FIELD in request.POST:
            lock_records()
        record = super().get_object(request, object_id, from_field)
        if record is not None:
            record.opened_at_version = self._version(request, record)
        return record

    def _version(self, request: HttpRequest, record: Record) -> str:
        versions = [record.version()]
        for inline in self.get_inline_instances(request, record):
            rows = inline.get_formset(request, record)(instance=record).get_queryset()
            versions += [row.version() for row in rows if isinstance(row, Record)]
        return hashlib.sha256(repr(sorted(versions)).encode()).hexdigest()[:20]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form_class = super().get_form(request, obj, change, **kwargs)
        stored = getattr(obj, "opened_at_version", None)
        if stored is None or request.POST.get(FIELD, stored) == stored:
            return form_class

        def clean(form: ModelForm) -> None:
            raise ValidationError(_conflict_message(obj))

        return type(form_class.__name__, (form_class,), {"clean": clean})


def _conflict_message(record: Record) -> str:
    latest = record.history.first()
    previous = latest and latest.prev_record
    changes = latest.diff_against(previous, foreign_keys_are_objs=True).changes if previous else []
    return _(
        "%(who)s changed this while you were editing it (%(what)s). Your changes are not saved yet. "
        "Reload the page to see theirs, or save again to replace them."
    ) % {
        "who": (latest and latest.history_user) or _("Someone"),
        "what": "; ".join(f"{change.field}: {change.old} → {change.new}" for change in changes)
        or _("its rows"),
    }
