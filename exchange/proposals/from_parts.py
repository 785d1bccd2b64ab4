"""Propose the part numbers that recur on a vehicle, each with the parts that go with it.

The totals come from the database. The name, kit and positions come from the part's latest jobs, so the work
does not grow with the number of lines.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import multimode
from typing import NamedTuple

from django.db.models import Count, F, QuerySet, Sum, Window
from django.db.models.functions import RowNumber

from exchange.job_text import Words, read_description, singulars
from exchange.line_work import Line, LineRules
from exchange.proposals.proposal import KitLine, Proposal, examples_of, layout_of
from exchange.proposals.spellings import Group, group_spellings
from fleet.models import JobLine, Part
from fleet.names import name_key

MIN_JOBS = 4
MAX_PARTS = 300
SAMPLED_LINES = 200
LABOUR_SHARE = 0.1  # a thing that is named in fewer of a part's jobs is other work, done on the same visit
KIT_SHARE = 0.8  # of a part's jobs that another part must be in, to be in its kit


class _Use(NamedTuple):
    part: int
    lines: int
    spend: float


@dataclass
class PartProposals:
    proposals: list[Proposal]
    parts: set[int]  # those that are proposed, in a kit, or have a rule
    # For each thing, about how many lines without a part name it in the jobs of these parts.
    labour_lines: Counter[Words]


def propose_parts(lines: QuerySet[JobLine], rules: LineRules) -> PartProposals:
    used = lines.filter(part__isnull=False, quantity__gt=0)
    totals = used.filter(event=None).values_list("part").annotate(Count("pk"), Sum("cost"))
    uses = {part: _Use(part, count, float(spend or 0)) for part, count, spend in totals}
    ranked = sorted(uses.values(), key=lambda use: (-use.spend, -use.lines, use.part))
    candidates = [use for use in ranked if use.lines >= MIN_JOBS and use.part not in rules.numbers]
    parts = {pk: (number, name) for pk, number, name in Part.objects.values_list("pk", "number", "name")}
    found = PartProposals([], {part for part in rules.numbers if part}, Counter())
    in_kits = defaultdict[int, float](float)  # about how many of a part's lines are in the kits so far
    kits: dict[int | None, Collection[int]] = {}  # of the parts that are proposed so far
    own = used.filter(part__in=[use.part for use in candidates[:MAX_PARTS]], event=None)
    days_by_part = _by_part(
        own.values_list("part", "vehicle__model", "vehicle").annotate(Count("date", distinct=True))
    )
    job_types = _by_part(own.exclude(job_type="").values_list("part", "job_type").distinct())
    latest_lines = _by_part(_lines_of_latest_jobs(own))
    for use in candidates[:MAX_PARTS]:
        if in_kits[use.part] >= KIT_SHARE * use.lines:
            continue
        days = days_by_part[use.part]
        if len(days) == sum(count for _model, _vehicle, count in days):
            continue  # no vehicle had it twice
        sample = Sample(use.part, _jobs_that_used(use.part, latest_lines[use.part]))
        if not sample.jobs:
            continue
        kit = sample.kit(kits)
        spend = use.spend
        for part, (_quantity, share) in kit.items():
            in_kits[part] += share * use.lines
            if part != use.part and part in uses:
                spend += uses[part].spend * min(share * use.lines / uses[part].lines, 1)
        kits[use.part] = kit
        found.parts.update(kit)
        for thing, share in sample.labour_shares().items():
            found.labour_lines[thing] += round(share * use.lines)
        number, part_name = parts[use.part]
        found.proposals.append(
            Proposal(
                key=f"part:{number}",
                name=sample.name(part_name) or number,
                lines=use.lines,
                vehicles=len(days),
                spend=round(spend, 2),
                examples=examples_of(sample.texts),
                part_number=number,
                kit=[KitLine(parts[part][0], quantity) for part, (quantity, _share) in kit.items()],
                positions=sample.positions,
                side=sample.side,
                models=sorted({model for model, _vehicle, _count in days}),
                job_types=sorted(job_type for (job_type,) in job_types[use.part]),
            )
        )
    _tell_names_apart(found.proposals)
    return found


def _by_part(rows: Iterable[tuple]) -> defaultdict[int, list[tuple]]:
    """Group rows by their first cell, which is a part's id, and take that cell off."""
    grouped = defaultdict(list)
    for row in rows:
        grouped[row[0]].append(row[1:])
    return grouped


def _lines_of_latest_jobs(own: QuerySet[JobLine]) -> Iterable[tuple]:
    """All lines of the latest jobs that used each of these lines' parts, each after that part's id."""
    ranked = own.annotate(rank=Window(RowNumber(), partition_by="part", order_by=["-date", "-pk"]))
    latest = ranked.filter(rank__lte=SAMPLED_LINES).values("pk")
    lines = JobLine.objects.filter(
        voided=False,
        vehicle__job_lines__in=latest,
        vehicle__job_lines__date=F("date"),
        vehicle__job_lines__reference=F("reference"),
    )
    return lines.order_by().values_list("vehicle__job_lines__part", *Line._fields)


def _jobs_that_used(part: int, lines: Iterable[tuple]) -> list[list[Line]]:
    jobs = defaultdict(list)
    for line in sorted(set(map(Line._make, lines))):
        jobs[line.vehicle_id, line.date, line.reference].append(line)
    # A part that went back to the store was not used.
    return [
        job for job in jobs.values() if sum(line.quantity or 0 for line in job if line.part_id == part) > 0
    ]


class Sample:
    """Some whole jobs that used one part."""

    def __init__(self, part: int, jobs: Sequence[list[Line]]) -> None:
        self.part, self.jobs = part, jobs
        self.texts = Counter(line.description for job in jobs for line in job if line.part_id == part)
        sides = Counter(read_description(text).sides for text in self.texts.elements())
        self.positions, self.side = layout_of(sides)

    def kit(self, earlier: Mapping[int | None, Collection[int]]) -> dict[int, tuple[float, float]]:
        """The usual quantity of each part of the kit, and the share of the jobs that it is in.

        A line belongs to one kit only, so those with an event or in an `earlier` kit are passed over.
        """
        quantities = defaultdict(list)
        for job in self.jobs:
            used, slots = defaultdict[int, float](float), self._slots(job)
            taken = {part for line in job for part in earlier.get(line.part_id, ())} - {self.part}
            for line in job:
                if line.part_id and line.part_id not in taken and not line.event_id:
                    used[line.part_id] += line.quantity or 0
            for part, quantity in used.items():
                if quantity > 0:
                    quantities[part].append(quantity / slots if quantity % slots == 0 else quantity)
        shares = {part: len(each) / len(self.jobs) for part, each in quantities.items()}
        return {
            part: (max(round(min(multimode(quantities[part])), 3), 0.001), shares[part])
            for part in sorted(shares, key=lambda part: part != self.part)
            if part == self.part or shares[part] >= KIT_SHARE
        }

    def name(self, part_name: str) -> str:
        """What its jobs call it. The part's own name goes first, where it has one."""
        things = Counter(self._things(part_name))
        if not things:
            return ""
        usual = max(group_spellings(things).values(), key=lambda group: group.uses.total()).uses
        # These jobs are all about one part, so a "starter" is the "starter motor".
        longer = {thing: count for thing, count in things.items() if singulars(thing[:-1]) in usual}
        name = Group(Counter({**usual, **longer})).name
        return f"{self.side} {name.lower()}".capitalize() if self.side else name

    def labour_shares(self) -> dict[Words, float]:
        texts = (line.description for job in self.jobs for line in job if not line.part_id)
        things = Counter(singulars(thing) for text in texts for thing in read_description(text).replaced)
        shares = {thing: count / len(self.jobs) for thing, count in things.items()}
        return {thing: share for thing, share in shares.items() if share >= LABOUR_SHARE}

    def _things(self, part_name: str) -> Iterator[Words]:
        # A part that came with a file of jobs may be named after one of them.
        named = read_description(part_name)
        if part_name not in self.texts and named.things:
            yield (named.replaced or named.things)[0]
            return
        for text in map(read_description, self.texts.elements()):
            yield from text.replaced or text.things[:1]

    def _slots(self, job: list[Line]) -> int:
        named = [read_description(line.description).sides for line in job if line.part_id == self.part]
        slots = (read_description(position).sides for position in self.positions)
        return sum(any(slot <= sides for sides in named) for slot in slots) or 1


def _tell_names_apart(proposals: Sequence[Proposal]) -> None:
    """Give different parts different names, since proposals that are accepted under one are merged."""
    counts = Counter(name_key(proposal.name) for proposal in proposals)
    for proposal in proposals:
        if counts[name_key(proposal.name)] > 1:
            proposal.name = f"{proposal.name[:99]} {proposal.part_number}"
