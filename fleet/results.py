"""Stored results: derived from the records, replaced whole, and stamped with what they rest on."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from django.db import models
from django.utils import timezone

from fleet.findings import Finding
from fleet.models import Component
from fleet.snapshot import ComponentRecords
from fleet.stored_findings import store_findings


class ComponentResult(models.Model):
    component = models.ForeignKey(Component, models.CASCADE, related_name="+")
    as_of = models.DateField(help_text="Records dated after this day were not used.")
    revision = models.BigIntegerField(help_text="The revision of the records.")
    computed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True
        default_permissions = ("view",)


@dataclass
class Results:
    """One component's new results, gathered outside the transaction that stores them."""

    replaced: list[type[ComponentResult]] = field(default_factory=list)
    rows: list[ComponentResult] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def replace(self, model: type[ComponentResult], rows: Iterable[ComponentResult]) -> None:
        self.replaced.append(model)
        self.rows += rows


def replace_results(records: ComponentRecords, results: Results) -> None:
    for model in results.replaced:
        model._default_manager.filter(component=records.component).delete()
    for row in results.rows:
        row.component, row.as_of, row.revision = records.component, records.as_of, records.snapshot.revision
    for model in dict.fromkeys(map(type, results.rows)):
        model._default_manager.bulk_create([row for row in results.rows if type(row) is model])
    store_findings(records.component.pk, results.findings, records.snapshot.answers, records.as_of)


def pack_arrays(arrays: Mapping[str, np.ndarray]) -> bytes:
    """The format of `np.savez_compressed`, at a level that is quicker."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def unpack_arrays(packed: bytes | memoryview) -> dict[str, np.ndarray]:
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        return dict(arrays)
