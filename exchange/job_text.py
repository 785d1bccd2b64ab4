"""Read a job's description: which things it says were replaced, and on which side.

It knows general workshop English (verbs, faults, sides and small fittings), and no names of components.
"""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from fleet.names import name_key

Words = tuple[str, ...]


def _listed(text: str) -> frozenset[str]:
    return frozenset(text.split())


REPLACING = _listed(
    "replace replaced replacing replacement replacements repl rpl rplc renew renewed renewal change changed "
    "changing changeout swap swapped exchange exchanged fit fitted install installed new"
)
REPAIRING = _listed(
    "repair repaired repairs repairing fix fixed rebuild rebuilt overhaul overhauled reseal resealed weld "
    "welded refit refitted rewire rewired straighten modify modified fabricate"
)
INSPECTING = _listed(
    "inspect inspected inspection check checked checks test tested investigate diagnose adjust adjusted "
    "adjustment tighten tightened retorque clean cleaned wash washed greased lubricate lubricated reset "
    "rotate rotated bleed bled topup quote calibrate calibration diagnostic diagnostics valet recovery"
)
# Faults after which a part cannot stay in use, and those after which it can.
FATAL_FAULTS = _listed(
    "failed failure broken broke blown burst worn dead seized missing lost snapped smashed burnt "
    "unserviceable collapsed split torn perished sheared shattered"
)
OTHER_FAULTS = _listed(
    "leak leaks leaking leaky loose fault faults faulty defective damage damaged crack cracks cracked bent "
    "noisy noise squealing blocked stuck sticking overheating working flat low slow bad problem start "
    "starting not wont down slipping rattling knocking corroded inop inoperative defect"
)
PLANNED = _listed("planned scheduled preventive preventative routine")
PREPOSITIONS = _listed("to on at from near for in of off around under behind between inside by due")
FILLERS = _listed(
    "a an the is was are were be been has have had it its as all both one two three four x no pos position "
    "number side hand centre center middle old out up remove removed supply supplied required requires need "
    "needs please see ok warranty labour labor assembly assy complete full set pair unit after"
)
# Small things that are attached to a component, and are replaced without it.
FITTINGS = _listed(
    "hose pipe line tube clamp clip bracket bolt nut screw stud washer pin gasket seal oring mount mounting "
    "cover guard cap wiring wire cable harness connector terminal plug fitting fuse relay switch sensor belt"
)
SIDES = {
    **dict.fromkeys(["left", "lh", "lhs", "l"], ("left",)),
    **dict.fromkeys(["right", "rh", "rhs", "r"], ("right",)),
    **dict.fromkeys(["nearside", "ns"], ("nearside",)),
    **dict.fromkeys(["offside", "os"], ("offside",)),
    **dict.fromkeys(["front", "frt", "fr", "fronts"], ("front",)),
    **dict.fromkeys(["rear", "rears"], ("rear",)),
    "lhf": ("left", "front"),
    "rhf": ("right", "front"),
    "lhr": ("left", "rear"),
    "rhr": ("right", "rear"),
    "nsf": ("nearside", "front"),
    "osf": ("offside", "front"),
    "nsr": ("nearside", "rear"),
    "osr": ("offside", "rear"),
}
SHORTHAND = [
    (re.compile(pattern), meaning)
    for pattern, meaning in (
        (r"['’]", ""),
        (r"\bnot (?:been )?(?:replaced|renewed|changed|fitted)\b", "checked"),
        (r"\br ?[&+] ?r\b|\bc/o(?:ut)?\b", "replace"),
        (r"\bu[/.]s\b", "unserviceable"),
        (r"\btop(?:ped)?[ -]up\b", "topup"),
        (r"\bo[ -]ring", "oring"),
        (r"\b([a-z])[/.]([a-z])(?:[/.]([a-z]))?\b", r"\1\2\3"),  # L/H, N/S/F, A/C
        (r"(?:\b(?:no|pos|position|number)\b|\bno(?=\d)|#)[ .#-]*(\d\d?)\b", r" #\1"),
        (r"\b([lr])(\d)\b", r"\1 #\2"),
    )
]
SENTENCE_BREAK = re.compile(r"[;:()]|\.(?: |$)| [-–/]+|[-–/]+ ")
CLAUSE_BREAK = re.compile(r"[,&+]|\b(?:and|with|plus|incl|including)\b")
COUNT = re.compile(
    r"\bx ?(\d\d?)\b|(?<![#\w.,/-])(\d\d?) ?x\b|\b(?:replaced?|fit|fitted|new|lost) (\d)\b(?![./])"
)
IRREGULAR_PLURALS = {"teeth": "tooth", "feet": "foot", "leaves": "leaf", "knives": "knife"}
# A word of six letters or more that is this like another is taken for a misspelling of it.
MISSPELLING_RATIO = 0.85
REMEMBERED_TEXTS = 50_000
LONGEST_TEXT = 1000  # characters that are read


class JobText(NamedTuple):
    """What a description says."""

    replaced: tuple[Words, ...]  # the things that were replaced or are past use, as they were written
    places: tuple[Words, ...]  # the things that only say where, as the turbo in "hose to turbo"
    things: tuple[Words, ...]  # every thing that it names
    sides: frozenset[str]  # such as "left", "front" and "#3"
    quantity: int | None
    only_inspects: bool
    only_repairs: bool
    planned: bool
    names_fault: bool

    def is_beside(self, words: Words, own_words: Words = ()) -> bool:
        """Whether the job was plainly about something attached to this thing, or only looked at it.

        `own_words` are no fittings here, since they belong to the thing's name.
        """
        name, fittings = singular(words[-1]), FITTINGS - set(singulars((*words, *own_words)))
        for thing in map(singulars, self.replaced):
            if name in thing and fittings.isdisjoint(thing[thing.index(name) :]):
                return False
        if not any(name in singulars(thing) for thing in self.things):
            return False
        names_fitting = any(not fittings.isdisjoint(singulars(thing)) for thing in self.things)
        is_place = bool(self.replaced) and any(name in singulars(place) for place in self.places)
        return names_fitting or is_place or self.only_inspects


@dataclass
class _Clause:
    words: list[str]
    things: list[Words] = field(default_factory=list)
    places: list[Words] = field(default_factory=list)
    before_verb: int = 0  # the things that are named before its verb of replacing

    def has(self, vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(self.words)

    @property
    def subject(self) -> Words:
        """The thing that it is about. In "roller LH seals burnt out", that is the seals."""
        # In "inspect brakes change oil", the first thing belongs to the other verb.
        things = (self.things[self.before_verb :] if self.has(_OTHER_WORK) else []) or self.things
        fittings = (each for each in things if each not in self.places and singular(each[-1]) in FITTINGS)
        return next(fittings, things[0])

    @property
    def is_bare(self) -> bool:
        """Whether it only names a thing, and does not say what that does or lacks."""
        tells = "no" in self.words or any(
            word.endswith("ing") for thing in self.things for word in thing[1:-1]
        )
        return not tells and not self.has(_FAULTS) and len(self.things) == 1


@lru_cache(REMEMBERED_TEXTS)
def read_description(description: str) -> JobText:
    text = name_key(description[:LONGEST_TEXT].replace("\n", ";"))
    for pattern, meaning in SHORTHAND:
        text = pattern.sub(meaning, text)
    sentences = [list(map(_clause, CLAUSE_BREAK.split(each))) for each in SENTENCE_BREAK.split(text)]
    clauses = [clause for sentence in sentences for clause in sentence]
    words = {word for clause in clauses for word in clause.words}
    things = tuple(thing for clause in clauses for thing in clause.things)
    sides = {side for word in words for side in SIDES.get(word, ())}
    sides |= {word for word in words if word.startswith("#")}
    if "both" in words and not sides & {"left", "right", "nearside", "offside"}:
        sides |= {"left", "right"}
    replaces, count = not words.isdisjoint(REPLACING), COUNT.search(text)
    return JobText(
        replaced=tuple(dict.fromkeys(clause.subject for clause in _replacing(sentences))),
        places=tuple(place for clause in clauses for place in clause.places),
        things=things,
        sides=frozenset(sides),
        quantity=int(count[count.lastindex or 0]) if count else None,
        only_inspects=bool(words & INSPECTING) and not replaces and not words & (REPAIRING | FATAL_FAULTS),
        only_repairs=bool(words & REPAIRING) and not replaces,
        planned=bool(words & PLANNED) or any(thing[-1] == "service" for thing in things),
        names_fault=bool(words & _FAULTS),
    )


def singular(word: str) -> str:
    if word in IRREGULAR_PLURALS:
        return IRREGULAR_PLURALS[word]
    if len(word) < 4 or not word.endswith("s") or word.endswith(("ss", "us", "is")):
        return word
    if word.endswith("ies"):
        return word[:-3] + "y"
    return word[:-2] if word.endswith(("xes", "ches", "shes", "sses")) else word[:-1]


def singulars(words: Words) -> Words:
    return tuple(map(singular, words))


def is_misspelling(word: str, of: str) -> bool:
    if min(len(word), len(of)) < 6 or word[0] != of[0] or abs(len(word) - len(of)) > 2:
        return False
    return difflib.SequenceMatcher(None, word, of).ratio() >= MISSPELLING_RATIO


_OTHER_WORK, _FAULTS = REPAIRING | INSPECTING, FATAL_FAULTS | OTHER_FAULTS
_NO_THINGS = REPLACING | _OTHER_WORK | _FAULTS | PLANNED | PREPOSITIONS | FILLERS


@lru_cache(REMEMBERED_TEXTS)
def _corrected(word: str) -> str:
    return "replace" if any(is_misspelling(word, of) for of in ("replace", "replaced")) else word


def _clause(text: str) -> _Clause:
    """Cut a clause into its things, which are runs of words that are no verb, fault, side or number."""
    clause = _Clause([_corrected(word) for word in re.findall(r"#\d+|\w+", text)])
    run: list[str] = []
    is_place = False
    for word in (*clause.words, ""):
        if word.isalpha() and word not in _NO_THINGS and word not in SIDES:
            run.append(word)
            continue
        if run:
            clause.things.append(tuple(run))
            if is_place:
                clause.places.append(tuple(run))
        run = []
        if word in REPLACING:
            clause.before_verb = len(clause.things)
        is_place = is_place or (word in PREPOSITIONS and bool(clause.things))
    return clause


def _replacing(sentences: list[list[_Clause]]) -> list[_Clause]:
    """The clauses whose subjects were replaced."""
    clauses = [clause for sentence in sentences for clause in sentence]
    named = [clause for clause in clauses if clause.things]
    if chosen := [clause for sentence in sentences for clause in _under_the_verb(sentence) if clause.things]:
        return chosen
    if any(clause.has(REPLACING) for clause in clauses):
        return ([clause for clause in named if clause.has(_FAULTS)] or named)[:1]  # "Pump leaking, replaced"
    if any(clause.has(_OTHER_WORK) for clause in clauses):
        return []
    if any(clause.has(_FAULTS) for clause in clauses):
        return [clause for clause in named if clause.has(FATAL_FAULTS)]
    # An invoice often names the part and nothing else.
    is_one_sentence = sum(any(clause.things for clause in sentence) for sentence in sentences) == 1
    return [clause for clause in named if is_one_sentence and clause.is_bare]


def _under_the_verb(sentence: list[_Clause]) -> Iterator[_Clause]:
    """A verb of replacing holds for the bare things around it, as in "replace pump and belt"."""
    if not any(clause.things and clause.has(REPLACING) for clause in sentence):
        return
    holds = not any(clause.has(_OTHER_WORK) for clause in sentence)
    for clause in sentence:
        holds = clause.has(REPLACING) or (holds and not clause.has(_OTHER_WORK))
        if clause.has(REPLACING) or (holds and clause.is_bare):
            yield clause
