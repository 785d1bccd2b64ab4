"""Stand-ins: the numbers that the workshop fits in place of a kit's part, and the finding that says so."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from fleet.derive.rows import REPLACEMENTS, EventKind
from fleet.findings import Finding, FindingKind
from fleet.kits import Kits
from fleet.models import Part
from fleet.snapshot import ComponentRecords
from forecasting.catalogue import Catalogue, dearest
from forecasting.models.forecast import KitGroup
from forecasting.use import by_family

# "Lately" is the last quarter. It reaches back for more replacements where those are few, up to a year.
MIN_DAYS, MAX_DAYS, MIN_REPLACEMENTS = 91, 365, 30
# A number that was fitted less than this was a stopgap.
MIN_TIMES_FITTED, MIN_SHARE = 3, 0.1
MIN_REPLACEMENTS_AT_DEPOT = 10  # for a depot to have shares of its own


class Fitting(NamedTuple):
    day: int
    depot: int | None
    part: int  # the id of the one that is bought today


class StandIns(NamedTuple):
    """What was fitted lately where the kit has this part."""

    kit_part: Part
    others: list[Part]  # the most fitted first
    fittings: list[Fitting]

    @property
    def subject(self) -> str:
        return f"{self.kit_part.number} {min(each.number for each in self.others)}"[:200]

    def shares_at(self, depot: int | None) -> list[tuple[int, int, float]]:
        """The entries of `KitGroup.stand_ins` for a depot."""
        own = [each for each in self.fittings if each.depot == depot]
        counts = Counter(
            each.part for each in (own if len(own) >= MIN_REPLACEMENTS_AT_DEPOT else self.fittings)
        )
        total = sum(counts[part.pk] for part in (self.kit_part, *self.others))
        return [
            (self.kit_part.pk, part.pk, counts[part.pk] / total) for part in self.others if counts[part.pk]
        ]


def find_stand_ins(records: ComponentRecords) -> list[StandIns]:
    """The kit parts for which a material share of the latest replacements fitted another number."""
    since = records.as_of.toordinal() - MAX_DAYS
    # A recall does not come again, so it says nothing about what the workshop will fit.
    recent = {
        event.id: event.part
        for event in records.events
        if event.day > since and event.kind in REPLACEMENTS and event.kind != EventKind.CAMPAIGN
    }
    named = {part for part in recent.values() if part}
    if not named:
        return []
    catalogue, found = Catalogue(only=named), []
    for kit_part, fittings in _fittings(records, set(recent), catalogue).items():
        lately = _latest(fittings, records.as_of)
        enough = max(MIN_TIMES_FITTED, MIN_SHARE * len(lately))
        counts = Counter(each.part for each in lately)
        others = [catalogue.parts[pk] for pk, count in counts.items() if pk != kit_part and count >= enough]
        if others:
            others.sort(key=lambda part: (-counts[part.pk], part.number))
            found.append(StandIns(catalogue.parts[kit_part], others, lately))
    return found


def _fittings(records: ComponentRecords, events: set[int], catalogue: Catalogue) -> dict[int, list[Fitting]]:
    """These events by their kit's dearest part. As in the stock ledger, that is the one that is swapped."""
    component = records.component.pk
    kits = Kits([component])

    @cache
    def kit_of(model: int, position: int | None) -> tuple[Part | None, set[int]]:
        kit = by_family(kits.kit_for(component, model, position), catalogue)
        # An event without a position may have used any position's kit.
        possible = [] if position else records.layout.positions
        own = set(kit).union(*(by_family(kits.kit_for(component, model, pk), catalogue) for pk in possible))
        return dearest(catalogue.parts[pk] for pk in kit if pk in catalogue.parts), own

    fittings = defaultdict(list)
    for vehicle in records.snapshot.vehicles:
        for event in vehicle.events.get(component, ()):
            if event.id not in events:
                continue
            kit_part, own = kit_of(vehicle.row.model, event.position or None)
            if kit_part:
                fitted = catalogue.current_id(event.part) if event.part else kit_part.pk
                part = kit_part.pk if fitted in own else fitted
                fittings[kit_part.pk].append(Fitting(event.day, vehicle.row.depot, part))
    return fittings


def _latest(fittings: Sequence[Fitting], as_of: date) -> list[Fitting]:
    days = sorted(each.day for each in fittings)
    first = min(days[-MIN_REPLACEMENTS:][0], as_of.toordinal() - MIN_DAYS + 1)
    return [each for each in fittings if each.day >= first]


def in_force(records: ComponentRecords, found: Sequence[StandIns]) -> list[StandIns]:
    """Those for which the user has not said that the kit's part will be fitted."""
    return [
        each for each in found if not records.answers.overrule(FindingKind.OTHER_PART_FITTED, each.subject)
    ]


def with_stand_ins(groups: Sequence[KitGroup], stand_ins: Sequence[StandIns]) -> list[KitGroup]:
    return [
        group._replace(stand_ins=[share for each in stand_ins for share in each.shares_at(group.depot)])
        for group in groups
    ]


def stand_in_finding(component: str, found: StandIns) -> Finding:
    counts = Counter(each.part for each in found.fittings)
    used = [
        _("{count:,} used {number}").format(count=counts[part.pk], number=part.number)
        for part in (*found.others, found.kit_part)
    ]
    values = {
        "component": component,
        "kit": found.kit_part.number,
        "others": get_text_list([part.number for part in found.others], _("and")),
        "total": len(found.fittings),
        "since": date.fromordinal(min(each.day for each in found.fittings)),
        "used": get_text_list(list(used), _("and")),
    }
    message = _(
        "{component}: the kit says {kit}, but of the last {total:,} replacements {used}. "
        "The order buys these numbers in the shares in which they were fitted."
    )
    evidence = _(
        "Those are the replacements since {since}. One that names no part counts as {kit}. If the change is "
        'for good, change the kit, or set "superseded by" on {kit}.'
    )
    effect = _(
        "The life behind the interval and the forecast follows what was fitted lately, so the order includes "
        "{others}. If you overrule this, only {kit} is ordered, and the life stays that of the recent parts."
    )
    return Finding(
        FindingKind.OTHER_PART_FITTED,
        message.format(**values),
        evidence.format(**values),
        effect.format(**values),
        subject=found.subject,
        facts={"parts": [part.pk for part in found.others]},
        confirm=_("Order what we have been fitting"),
        overrule=_("We will fit the kit's part"),
    )
