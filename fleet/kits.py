"""The kit that a component's replacement uses, which can differ by vehicle model and position."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from fleet.models import ComponentPart

# The quantity of each part, by the part's id.
Kit = Mapping[int, float]


class Kits:
    """The kits of these components, or of all, read in one query."""

    def __init__(self, component_ids: Collection[int] | None = None) -> None:
        lines = ComponentPart.objects.order_by("part__number")
        if component_ids is not None:
            lines = lines.filter(component__in=component_ids)
        self._kits: dict[tuple[int, int | None, int | None], dict[int, float]] = defaultdict(dict)
        for component, model, position, part, quantity in lines.values_list(
            "component", "vehicle_model", "position", "part", "quantity"
        ):
            self._kits[component, model, position][part] = quantity

    def kit_for(self, component_id: int, model_id: int | None, position_id: int | None) -> Kit:
        """The most specific kit: for that model and position, for the model, for the position, or for all."""
        for model, position in ((model_id, position_id), (model_id, None), (None, position_id), (None, None)):
            if kit := self._kits.get((component_id, model, position)):
                return kit
        return {}
