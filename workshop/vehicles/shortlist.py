"""Which of a vehicle's components a form lists. With hundreds of them, the rest are found by searching."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from fleet.models import Event, Position, Vehicle
from fleet.today import planning_date
from reliability.planning.due.parts import due_parts
from workshop.models import WorkOrder
from workshop.vehicles.finding import MAX_MATCHES, positions_on

# A vehicle with no more positions than this has them all listed.
MAX_LISTED = 30
MAX_USUAL = 8
RECENT_EVENTS = 2000


class Badge(NamedTuple):
    """Why a component comes first."""

    text: str
    tone: str = ""


class Shortlist:
    """The positions that are chosen or due, and the others that are most often worked on."""

    def __init__(self, vehicle: Vehicle, chosen: Collection[int]) -> None:
        self.fitted = {position.pk: position for position in positions_on(vehicle)}
        self.badges = {pk: badges for pk, badges in _what_is_due(vehicle).items() if pk in self.fitted}
        listed = {*chosen, *list(self.badges)[:MAX_LISTED]}
        listed.update(self.fitted if len(self.fitted) <= MAX_LISTED else _most_worked_on(vehicle))
        self.due = [self.fitted[pk] for pk in self.badges if pk in listed]
        self.others = [each for pk, each in self.fitted.items() if pk in listed and pk not in self.badges]
        self.due_not_listed = len(self.badges) - len(self.due)
        self.is_whole = len(self.due) + len(self.others) == len(self.fitted)


def _what_is_due(vehicle: Vehicle) -> dict[int, list[Badge]]:
    """The positions of open work orders, then those that are overdue or due soon, the earliest first."""
    badges: dict[int, list[Badge]] = {}
    orders = vehicle.work_orders.filter(status=WorkOrder.Status.OPEN).prefetch_related("positions")
    for order in orders.order_by("pk"):
        for position in order.positions.all():
            badges.setdefault(position.pk, []).append(Badge(_("In %s") % order.number))
    for part in due_parts(vehicle.pk, planning_date()):
        badges.setdefault(part.position_id, []).append(Badge(part.status_label, part.tone))
    return badges


def _most_worked_on(vehicle: Vehicle) -> list[int]:
    events = Event.objects.filter(vehicle__model=vehicle.model_id, voided=False, position__isnull=False)
    counts = Counter(events.values_list("position", flat=True)[:RECENT_EVENTS])
    return [pk for pk, _count in counts.most_common(MAX_USUAL)]


def find_positions(vehicle: Vehicle, text: str) -> tuple[list[Position], bool]:
    """The first positions whose name, component or code has every word, and whether there are more."""
    positions = positions_on(vehicle)
    for word in text.replace(",", " ").split():
        in_component = Q(component__name__icontains=word) | Q(component__code__icontains=word)
        positions = positions.filter(in_component | Q(name__icontains=word))
    found = list(positions[: MAX_MATCHES + 1])
    return found[:MAX_MATCHES], len(found) > MAX_MATCHES
