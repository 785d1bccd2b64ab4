"""Group the different ways in which people write one thing."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from exchange.job_text import FITTINGS, Words, is_misspelling, singulars

SHORTEST_ABBREVIATION = 3
VOWELS = frozenset("aeiouy")
# A bare "tooth" is a "bucket tooth" if that has this share of all the longer names that end in "tooth".
DOMINANT_SHARE = 0.7
# A longer name labels its group if it has this share of the uses.
NAMING_SHARE = 0.15


@dataclass
class Group:
    """The spellings of one thing, with how often each was used."""

    uses: Counter[Words] = field(default_factory=Counter)

    @property
    def name(self) -> str:
        """The fullest spelling that is in common use."""
        totals = Counter[Words]()
        for spelling, count in self.uses.items():
            totals[singulars(spelling)] += count
        usual = max(totals, key=lambda each: (totals[each], each))
        common = [each for each, count in totals.items() if count >= NAMING_SHARE * totals.total()]
        fuller = [each for each in common if _is_fuller(each, usual)]
        fullest = max(fuller or [usual], key=lambda each: (len("".join(each)), each))
        spellings = (each for each in self.uses if singulars(each) == fullest)
        return " ".join(max(spellings, key=lambda each: (self.uses[each], each))).capitalize()


def _is_fuller(name: Words, other: Words) -> bool:
    """A letter or two more is only a slip, unless the other name is a contraction."""
    return len("".join(name)) > len("".join(other)) + 2 or any(map(_is_contraction, other, name))


def group_spellings(uses: Mapping[Words, int]) -> dict[Words, Group]:
    """The group of each spelling. Plurals, abbreviations, misspellings and short forms share one."""
    totals = Counter[Words]()
    for spelling, count in uses.items():
        totals[singulars(spelling)] += count
    leaders = _join_variants(totals)
    merged = Counter[Words]()
    for name, count in totals.items():
        merged[leaders[name]] += count
    fuller = _join_short_forms(merged)
    groups: dict[Words, Group] = defaultdict(Group)
    by_spelling = {}
    for spelling, count in uses.items():
        leader = leaders[singulars(spelling)]
        by_spelling[spelling] = groups[fuller.get(leader, leader)]
        by_spelling[spelling].uses[spelling] = count
    return by_spelling


def _join_variants(totals: Counter[Words]) -> dict[Words, Words]:
    """Each name's leader: the commonest name that is the same word for word, or but for its spaces."""
    leaders: dict[Words, Words] = {}
    unspaced: dict[str, Words] = {}
    # Only names with the same first letters are compared, or the work would grow with the square.
    by_initials: dict[Words, list[Words]] = defaultdict(list)
    unclear = _unclear_abbreviations(totals)
    for name in sorted(totals, key=lambda each: (-totals[each], each)):
        initials = tuple(word[:2] if len(name) == 1 else word[0] for word in name)
        rivals = [] if name in unclear else by_initials[initials]
        alike = (rival for rival in rivals if all(map(_is_same_word, name, rival)))
        leader = unspaced.get("".join(name)) or next(alike, name)
        leaders[name] = unspaced["".join(name)] = leader
        if leader == name:
            rivals.append(name)
    return leaders


def _unclear_abbreviations(names: Iterable[Words]) -> set[Words]:
    """Single words that stand for no longer one: "con" could be several, and "cap" is a thing itself."""
    sequels = defaultdict(set)
    for word in (name[0] for name in names if len(name) == 1):
        for length in range(SHORTEST_ABBREVIATION, len(word) - 2):
            sequels[word[:length]].add(word[length])
    return {(start,) for start, each in sequels.items() if len(each) > 1 or start in FITTINGS}


def _is_same_word(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    abbreviates = SHORTEST_ABBREVIATION <= len(short) <= len(long) - 3 and long.startswith(short)
    return one == other or abbreviates or _is_contraction(short, long) or is_misspelling(one, other)


def _is_contraction(short: str, long: str) -> bool:
    """Whether it is the longer word without its vowels, and perhaps other letters: "vlv", "brg"."""
    if len(short) < SHORTEST_ABBREVIATION or not VOWELS.isdisjoint(short) or VOWELS.isdisjoint(long):
        return False
    letters = iter(long)
    return long.rstrip("e").endswith(short[-1]) and all(letter in letters for letter in short)


def _join_short_forms(totals: Counter[Words]) -> dict[Words, Words]:
    """The full name of each single word that nearly always stands for it, as "pad" does for "brake pad"."""
    longer: dict[Words, Counter[Words]] = defaultdict(Counter)
    for name, count in totals.items():
        if len(name) > 1:
            longer[name[-1:]][name] = count
    fuller = {}
    for word in totals.keys() & longer.keys():
        name, count = max(longer[word].items(), key=lambda item: (item[1], item[0]))
        is_usual = count >= max(DOMINANT_SHARE * longer[word].total(), NAMING_SHARE * totals[word], 2)
        if is_usual and word[0] not in FITTINGS:
            fuller[word] = name
    return fuller
