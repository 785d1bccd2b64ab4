"""Find parts by number or name, or by a component that they serve, for all pages and the API alike."""

from django.db.models import Case, F, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Replace

from fleet.models import ComponentPart, Part
from fleet.names import name_key

# People leave these out when they type a part number.
SEPARATORS = "-./ "
MAX_WORDS = 8


def find_parts(parts: QuerySet[Part], text: str) -> QuerySet[Part]:
    """The parts whose number or name has every word of the text."""
    bare_number: F | Replace = F("number_key")
    for separator in SEPARATORS:
        bare_number = Replace(bare_number, Value(separator), output_field=TextField())
    parts = parts.annotate(bare_number=bare_number)
    for word in name_key(text).split()[:MAX_WORDS]:
        bare_word = word.translate(dict.fromkeys(map(ord, SEPARATORS)))
        in_number = Q(bare_number__contains=bare_word) if bare_word else Q(number__icontains=word)
        parts = parts.filter(in_number | Q(name__icontains=word))
    return parts


def best_matches(text: str) -> QuerySet[Part]:
    """The parts that are found, with that very number first, then those that begin with the text."""
    rank = Case(
        When(number__iexact=text, then=0),
        When(Q(number__istartswith=text) | Q(name__istartswith=text), then=1),
        default=2,
    )
    return find_parts(Part.objects.select_related("superseded_by"), text).order_by(rank, "number")


def part_label(part: Part) -> str:
    return f"{part.number} · {part.name}" if part.name else part.number


def serves_component(word: str, field: str) -> Q:
    """The condition that `field` is the id of a part in the kit of a component with this word in its name."""
    kit_lines = ComponentPart.objects.filter(component__name__icontains=word)
    # What is bought for a component may be the successor of the part in its kit.
    successors = kit_lines.exclude(part__superseded_by=None).values("part__superseded_by")
    return Q((f"{field}__in", kit_lines.values("part"))) | Q((f"{field}__in", successors))


def part_matches(word: str, field: str = "part") -> Q:
    """The condition that `field` is the id of a part that the word finds, itself or by its component."""
    named = find_parts(Part.objects.all(), word)
    return Q((f"{field}__in", named.values("pk"))) | serves_component(word, field)
