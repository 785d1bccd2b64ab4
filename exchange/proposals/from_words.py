"""Propose the things that many descriptions say were replaced."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from django.db.models import Count, F, QuerySet, Sum

from exchange.descriptions import Rules
from exchange.job_text import FITTINGS, Words, read_description, singulars
from exchange.proposals.from_parts import PartProposals
from exchange.proposals.proposal import Proposal, examples_of, layout_of
from exchange.proposals.spellings import Group, group_spellings
from fleet.models import JobLine

MIN_LINES = 5
MAX_DESCRIPTIONS = 50_000  # the dearest are read
MAX_GROUPS = 300
LONGEST_NAME = 100


@dataclass
class _Evidence:
    group: Group
    texts: Counter[str] = field(default_factory=Counter)
    spellings: set[Words] = field(default_factory=set)
    spend: float = 0.0
    component: str = ""  # the one that has a rule for its other spellings
    vehicles: set[int] = field(default_factory=set)
    job_types: set[str] = field(default_factory=set)
    left_out: Counter[str] = field(default_factory=Counter)


def propose_words(lines: QuerySet[JobLine], rules: Rules, parts: PartProposals) -> list[Proposal]:
    described = lines.exclude(description="").filter(event=None)
    counts, spends = _descriptions(described, parts)
    found = [each for each in _gather(counts, spends, rules) if _is_enough(each, parts)]
    found = sorted(found, key=lambda each: (-each.spend, -each.texts.total(), each.group.name))[:MAX_GROUPS]
    _add_vehicles(found, described, parts)
    _add_left_out(found, counts)
    return [_proposal(evidence) for evidence in found]


def _descriptions(lines: QuerySet[JobLine], parts: PartProposals) -> tuple[Counter[str], dict[str, float]]:
    """The number and cost of the lines with each description, but for those whose part is proposed."""
    totals = lines.values_list("description", "part").annotate(count=Count("pk"), spend=Sum("cost"))
    counts, spends = Counter[str](), defaultdict[str, float](float)
    for text, part, count, spend in totals.order_by(F("spend").desc(nulls_last=True), "-count").iterator():
        if part not in parts.parts and (text in counts or len(counts) < MAX_DESCRIPTIONS):
            counts[text] += count
            spends[text] += float(spend or 0)
    return counts, spends


def _gather(counts: Counter[str], spends: dict[str, float], rules: Rules) -> list[_Evidence]:
    replaced = {
        text: [thing for thing in read_description(text).replaced if _could_be_component(thing)]
        for text in counts
        if not rules.matching(text).vetoed
    }
    uses = Counter[Words]()
    for text, things in replaced.items():
        uses.update(dict.fromkeys(things, counts[text]))
    # The rules' own words take part, so that a new spelling is offered for the component that it belongs to.
    ruled = {tuple(rule.phrase.split()): rules.component_of(rule) for rule in rules.all if rule.exact}
    uses.update(dict.fromkeys(ruled, MIN_LINES))
    groups = group_spellings(uses)
    evidence = {id(group): _Evidence(group) for group in groups.values()}
    for spelling, component in ruled.items():
        evidence[id(groups[spelling])].component = component
    for text, things in replaced.items():
        for thing in things:
            if not rules.matching(" ".join(("replace", *thing))).rules:
                own = evidence[id(groups[thing])]
                own.spend += 0 if text in own.texts else spends[text] / len(things)
                own.texts[text] = counts[text]
                own.spellings.add(singulars(thing))
    return list(evidence.values())


def _could_be_component(thing: Words) -> bool:
    """A bare "hose" or "bolt" could be any of dozens, and two letters are rarely a name."""
    name = " ".join(singulars(thing))
    return 2 < len(name) <= LONGEST_NAME and name not in FITTINGS


def _is_enough(evidence: _Evidence, parts: PartProposals) -> bool:
    """Whether it has enough lines, beyond the labour in the jobs of proposed parts."""
    lines = evidence.texts.total()
    labour = sum(parts.labour_lines[spelling] for spelling in evidence.spellings)
    return lines - labour >= max(1 if evidence.component else MIN_LINES, labour / 4)


def _add_vehicles(found: list[_Evidence], lines: QuerySet[JobLine], parts: PartProposals) -> None:
    """The vehicles and job types of the lines that were counted, so not of those whose part is proposed."""
    owners = defaultdict(list)
    for evidence in found:
        for text in evidence.texts:
            owners[text].append(evidence)
    rows = lines.values_list("description", "part", "vehicle", "job_type").iterator(20_000) if owners else ()
    for text, part, vehicle, job_type in rows:
        if part in parts.parts:
            continue
        for evidence in owners.get(text, ()):
            evidence.vehicles.add(vehicle)
            evidence.job_types.add(job_type)


def _add_left_out(found: list[_Evidence], counts: Counter[str]) -> None:
    by_spelling = {spelling: evidence for evidence in found for spelling in evidence.spellings}
    for text, count in counts.items():
        for thing in map(singulars, read_description(text).things):
            # "Turbo hose" names the turbo. "Fuel pump" does not name the pump.
            for length in range(1, len(thing) + 1):
                if (evidence := by_spelling.get(thing[:length])) and text not in evidence.texts:
                    evidence.left_out[text] = count


def _proposal(evidence: _Evidence) -> Proposal:
    sides = Counter[frozenset[str]]()
    for text, count in evidence.texts.items():
        sides[read_description(text).sides] += count
    # The key comes from a spelling that has no rule, so that it differs from those accepted before.
    own = Group(
        Counter({each: n for each, n in evidence.group.uses.items() if singulars(each) in evidence.spellings})
    )
    return Proposal(
        key="words:" + " ".join(singulars(tuple(own.name.lower().split()))),
        name=evidence.component or own.name,
        lines=evidence.texts.total(),
        vehicles=len(evidence.vehicles),
        spend=round(evidence.spend, 2),
        examples=examples_of(evidence.texts),
        words=sorted(map(" ".join, evidence.spellings)),
        positions=layout_of(sides)[0],
        job_types=sorted(filter(None, evidence.job_types)),
        left_out=evidence.left_out.total(),
        left_out_examples=examples_of(evidence.left_out),
    )
