"""Which part number is bought today for an older one, and for each component."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal

from django.db.models import Q
from django.db.models.expressions import RawSQL

from fleet.models import ComponentPart, Part


def among(field: str, ids: Iterable[int]) -> Q:
    """The condition that a field is one of these ids, of which there may be more than a query takes."""
    listed = ", ".join(str(int(pk)) for pk in ids)
    return Q((f"{field}__in", RawSQL(listed, ()) if listed else []))


class Catalogue:
    """A snapshot of the parts, which follows their chains of supersession.

    Given `only`, it is about the families of those part ids. The parts of kits can always be looked up.
    """

    def __init__(self, only: Collection[int] | None = None) -> None:
        superseded = Part.objects.exclude(superseded_by=None).order_by()
        self._successors: dict[int, int] = dict(superseded.values_list("pk", "superseded_by"))
        uses = list(ComponentPart.objects.values_list("component", "part"))
        parts = Part.objects.order_by().prefetch_related("supplier")
        if only is not None:
            parts = parts.filter(among("pk", self._with_families([*only, *(part for _, part in uses)])))
        self.parts = {part.pk: part for part in parts}
        self.is_whole = only is None
        # The ids of the parts that this snapshot is about.
        self.chosen = set(self.parts) if only is None else self._with_families(only) & self.parts.keys()

        self._families: dict[int, list[Part]] = defaultdict(list)
        for part in sorted(self.parts.values(), key=lambda part: (-len(self._chain(part.pk)), part.number)):
            self._families[self.current_id(part.pk)].append(part)
        # By component, the parts that are bought today for any of its kits.
        self.kit_parts: dict[int, set[Part]] = {}
        for component, part_id in uses:
            self.kit_parts.setdefault(component, set()).add(self.current(part_id))

    def _chain(self, part_id: int) -> list[int]:
        chain = [part_id]
        while (successor := self._successors.get(chain[-1])) and successor not in chain:
            chain.append(successor)
        return chain

    def _with_families(self, part_ids: Iterable[int]) -> set[int]:
        current = set(map(self.current_id, part_ids))
        return current | {older for older in self._successors if self.current_id(older) in current}

    @property
    def superseded(self) -> Collection[int]:
        """The ids of all parts that have a successor."""
        return self._successors.keys()

    def only_chosen(self, field: str) -> Q:
        """The condition that a field names one of the chosen parts."""
        return Q((f"{field}__isnull", False)) if self.is_whole else among(field, self.chosen)

    def current_id(self, part_id: int) -> int:
        """The id of the part that is bought today for this one: its own, or its last successor's."""
        return self._chain(part_id)[-1] if part_id in self._successors else part_id

    def current(self, part_id: int) -> Part:
        return self.parts[self.current_id(part_id)]

    def family(self, part_id: int) -> list[Part]:
        """The parts that stand in for each other, from the oldest to the current one."""
        return self._families[self.current_id(part_id)]

    def chosen_components(self) -> list[int]:
        """The ids of the components that have a chosen part in a kit."""
        return [pk for pk, parts in self.kit_parts.items() if any(each.pk in self.chosen for each in parts)]

    def part_for(self, component_id: int) -> Part | None:
        """The dearest part that is bought today for a component, if it has any."""
        return dearest(self.kit_parts.get(component_id, ()))

    def price_for(self, component_id: int) -> float | None:
        part = self.part_for(component_id)
        return None if part is None or part.unit_cost is None else float(part.unit_cost)


def dearest(parts: Iterable[Part]) -> Part | None:
    """The part with the highest price. The number settles a tie."""
    return min(parts, key=lambda part: (-(part.unit_cost or Decimal(0)), part.number), default=None)
