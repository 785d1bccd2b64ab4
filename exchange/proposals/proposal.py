"""A proposed component, with its evidence."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product

MAX_EXAMPLES = 4
# Sides become positions where this share of the lines names one.
POSITION_SHARE = 0.6
SIDE_PAIRS = (("left", "right"), ("nearside", "offside"), ("front", "rear"))


@dataclass
class KitLine:
    part_number: str
    quantity: float


@dataclass
class Proposal:
    key: str  # "part:" and a part number, or "words:" and a name
    name: str
    lines: int
    vehicles: int
    spend: float
    examples: list[str]
    part_number: str = ""
    kit: list[KitLine] = field(default_factory=list)
    words: list[str] = field(default_factory=list)  # its spellings
    positions: list[str] = field(default_factory=list)
    side: str = ""  # the one side that nearly all its lines name
    models: list[int] = field(default_factory=list)  # the vehicle models that use the part
    job_types: list[str] = field(default_factory=list)
    left_out: int = 0  # lines that name it, but are no replacement of it
    left_out_examples: list[str] = field(default_factory=list)
    dismissed: bool = False


def examples_of(texts: Mapping[str, int]) -> list[str]:
    """The commonest texts, each once whatever its letter case."""
    ranked = sorted(texts, key=lambda text: (-texts[text], text))
    distinct: dict[str, str] = {}
    for text in ranked:
        if text and len(distinct) < MAX_EXAMPLES:
            distinct.setdefault(text.casefold(), text[:200])
    return list(distinct.values())


def layout_of(sides: Mapping[frozenset[str], int]) -> tuple[list[str], str]:
    """The positions that these counts of named sides suggest, and any side that they nearly all share."""
    enough = POSITION_SHARE * sum(sides.values())
    named = Counter[str]()
    for each, count in sides.items():
        named.update(dict.fromkeys(each, count))
    numbers = sorted((side for side in named if side.startswith("#")), key=lambda side: int(side[1:]))
    axes, shared = [], []
    for axis in (*SIDE_PAIRS, numbers):
        if sum(count for each, count in sides.items() if not each.isdisjoint(axis)) < max(enough, 1):
            continue
        used = [side.replace("#", "no. ") for side in axis if named[side]]
        if len(used) > 1:
            axes.append(used)
        else:
            shared += used
    return [" ".join(names) for names in product(*axes) if names], " ".join(shared)
