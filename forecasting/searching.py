"""Find parts by a word of their number or name, or of a component that they serve."""

from django.db.models import Q

from fleet.models import ComponentPart, Part


def serves_component(word: str, field: str) -> Q:
    kit_lines = ComponentPart.objects.filter(component__name__icontains=word)
    # What is bought for a component may be the successor of the part in its kit.
    successors = kit_lines.exclude(part__superseded_by=None).values("part__superseded_by")
    return Q((f"{field}__in", kit_lines.values("part"))) | Q((f"{field}__in", successors))


def part_matches(word: str, field: str = "part") -> Q:
    """The condition that `field` is the id of such a part."""
    named = Part.objects.filter(Q(number__icontains=word) | Q(name__icontains=word))
    return Q((f"{field}__in", named.values("pk"))) | serves_component(word, field)
