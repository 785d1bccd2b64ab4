"""Which part number is bought today for an older one, and for each component."""

from collections import defaultdict

from fleet.models import ComponentPart, Part


class Catalogue:
    """A snapshot of all parts, which follows their chains of supersession."""

    def __init__(self) -> None:
        self.parts = {part.pk: part for part in Part.objects.select_related("supplier")}
        self._chains = {pk: self._chain(part) for pk, part in self.parts.items()}
        self._families: dict[int, list[Part]] = defaultdict(list)
        for chain in sorted(self._chains.values(), key=lambda chain: (-len(chain), chain[0].number)):
            self._families[chain[-1].pk].append(chain[0])
        uses = ComponentPart.objects.values_list("component", "part")
        # A part may have been added between the two queries.
        self.parts_by_component = {
            component: self.current(part) for component, part in uses if part in self.parts
        }

    def _chain(self, part: Part) -> list[Part]:
        chain = [part]
        while (successor := self.parts.get(chain[-1].superseded_by_id or 0)) and successor not in chain:
            chain.append(successor)
        return chain

    def current(self, part_id: int) -> Part:
        """The part that is bought today for this one: itself, or its last successor."""
        return self._chains[part_id][-1]

    def family(self, part_id: int) -> list[Part]:
        """The parts that stand in for each other, from the oldest to the current one."""
        return self._families[self.current(part_id).pk]

    def part_for(self, component_id: int) -> Part | None:
        """The part that is bought today for a component, if it has one."""
        return self.parts_by_component.get(component_id)

    def price_for(self, component_id: int) -> float | None:
        part = self.part_for(component_id)
        return None if part is None or part.unit_cost is None else float(part.unit_cost)
