"""Which parts' drafts are outdated. The ids in the records' history show what was written since."""

import hashlib
import uuid
from collections.abc import Collection, Iterable

from django.conf import settings
from django.db.models import QuerySet

from fleet.models import (
    Component,
    ComponentPart,
    Consumption,
    Depot,
    Event,
    FindingAnswer,
    JobLine,
    NumberFitted,
    Part,
    Position,
    Record,
    Supplier,
    Vehicle,
)
from forecasting.catalogue import Catalogue, among
from forecasting.models import (
    Adjustment,
    Cancellation,
    CoreReturn,
    Delivery,
    DraftBasis,
    OrderLine,
    Receipt,
    SpendCap,
    StockCount,
    StockPolicy,
    StoredForecast,
    Transfer,
)
from forecasting.parts.history import Coverage
from forecasting.stock.lead_times import LeadTimes, learn_lead_times

# A change to one of these may bear on any part.
GENERAL = (
    FindingAnswer,
    Vehicle,
    Component,
    Position,
    NumberFitted,
    ComponentPart,
    Depot,
    Supplier,
    StockPolicy,
    SpendCap,
)
NAMING_A_PART = (JobLine, Consumption, Event, StockCount, Transfer, Delivery, CoreReturn, Adjustment)
SETTLEMENTS = (Receipt, Cancellation)
# More changes than this to one kind of record are worth learning the catalogue's lessons again.
MAX_CHANGES = 1000


def lock_drafts() -> DraftBasis:
    """Keep others from changing the drafts until this transaction ends. Take the writers' lock first."""
    return DraftBasis.objects.select_for_update().get_or_create(pk=1)[0]


def outdate_drafts(part_ids: Collection[int] | None = None) -> None:
    """Have these parts (None: all) computed again, and stop a refresh that is under way from being stored."""
    basis = lock_drafts()
    if part_ids is None:
        basis.frame = ""
    else:
        basis.outdated_parts = sorted({*basis.outdated_parts, *part_ids})
    basis.token = uuid.uuid4()
    basis.save()


def present_basis(ends: dict[str, int], coverage: Coverage, before: DraftBasis | None) -> DraftBasis:
    """The basis of a refresh that starts now. `ends` must have been read before any record."""
    general = [ends[model._meta.label] for model in GENERAL]
    frame = repr([coverage[:-1], general, settings.PUBLICATION_DAY, settings.LANGUAGE_CODE]).encode()
    now = DraftBasis(
        pk=1,
        as_of=coverage.as_of,
        frame=hashlib.sha256(frame + coverage.vehicles.tobytes()).hexdigest(),
        history_ends=ends,
        forecasts={str(key): pk for key, pk in StoredForecast.objects.values_list("component", "pk")},
    )
    if before and _same_deliveries(before, now):
        now.lead_times = before.lead_times
    else:
        now.lead_times = learn_lead_times(coverage.as_of).to_json()
    return now


def _same_deliveries(before: DraftBasis, now: DraftBasis) -> bool:
    """Whether nothing was written that lead times are learnt from."""
    labels = [model._meta.label for model in (*SETTLEMENTS, Delivery, Part)]
    unwritten = all(before.history_ends.get(label) == now.history_ends[label] for label in labels)
    return unwritten and before.frame == now.frame and not before.outdated_parts


def outdated_catalogue(before: DraftBasis, now: DraftBasis) -> Catalogue:
    """The catalogue of the parts whose results may differ between the two. After a large change, of all."""
    changes = [
        now.history_ends[model._meta.label] - before.history_ends.get(model._meta.label, 0)
        for model in (*NAMING_A_PART, *SETTLEMENTS, Part)
    ]
    if before.frame != now.frame or not all(0 <= count <= MAX_CHANGES for count in changes):
        return Catalogue()
    catalogue = Catalogue(_outdated_parts(before, now))
    return catalogue if 2 * len(catalogue.chosen) <= Part.objects.count() else Catalogue()


def _outdated_parts(before: DraftBasis, now: DraftBasis) -> set[int]:
    def changed(model: type[Record], field: str) -> set[int]:
        """What the field holds, or ever held, in the records that have changed."""
        label = model._meta.label
        if now.history_ends[label] == before.history_ends[label]:
            return set()
        ids = _ids(model.history.filter(history_id__gt=before.history_ends[label]), "id")
        return _ids(model.history.filter(among("id", ids)), field)

    edited = changed(Part, "id") | changed(Part, "superseded_by")
    parts = edited.union(before.outdated_parts, *(changed(model, "part") for model in NAMING_A_PART))
    for model in SETTLEMENTS:
        parts |= _ids(OrderLine.objects.filter(among("pk", changed(model, "line"))), "part")
    suppliers = LeadTimes.from_json(before.lead_times).differing_from(LeadTimes.from_json(now.lead_times))
    for supplier in suppliers:
        parts |= _ids(Part.objects.filter(supplier=supplier or None), "pk")

    components = changed(Event, "component") | _differing(before.forecasts, now.forecasts)
    components |= _ids(Event.objects.filter(among("pk", changed(JobLine, "event"))), "component")
    if edited:
        # A price or a successor can change which part of a kit a fitted part stands in for.
        families = Catalogue(edited).chosen
        components |= _ids(ComponentPart.objects.filter(among("part", families)), "component")
        components |= _ids(Event.objects.filter(among("part", families)), "component")
    of_components = among("component", components)
    return (
        parts
        | _ids(ComponentPart.objects.filter(of_components), "part")
        | _ids(Event.objects.filter(of_components), "part")
    )


def _ids(records: QuerySet, field: str) -> set[int]:
    named: Iterable[int] = (
        records.filter(**{f"{field}__isnull": False}).order_by().values_list(field, flat=True).distinct()
    )
    return set(named)


def _differing(before: dict[str, int], now: dict[str, int]) -> set[int]:
    return {int(key) for key, _value in before.items() ^ now.items()}
