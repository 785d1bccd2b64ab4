"""The kit that each vehicle model's own job lines call for."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from exchange.job_text import read_description
from exchange.line_events import Days, jobs_on
from exchange.line_work import Line, LineRules
from exchange.proposals.from_parts import KIT_SHARE, MIN_JOBS, SAMPLED_LINES, Sample
from fleet.kits import Kit
from fleet.models import Vehicle
from fleet.names import name_key

# Of a model's jobs that must name a part, since the kit counts as used in those that name none.
SHARE_WITH_PARTS = 0.5


def kits_by_model(days: Days, rules: LineRules) -> dict[str, dict[int, Kit]]:
    """For each component's name key, the kit of each model whose descriptions come with one usual part."""
    models = dict(Vehicle.objects.values_list("pk", "model"))
    jobs: dict[tuple[str, int], list[list[Line]]] = defaultdict(list)
    for job in jobs_on(days):
        for name in {name for line in job for name in _components_of(line, rules)}:
            # A line that another component claims too is in no kit of this one.
            own = [line for line in job if _components_of(line, rules) <= {name}]
            jobs[name, models[job[0].vehicle_id]].append(own)
    kits: dict[str, dict[int, Kit]] = defaultdict(dict)
    for (name, model), own_jobs in jobs.items():
        latest = sorted(filter(None, own_jobs), key=lambda job: job[0].date)[-SAMPLED_LINES:]
        if kit := _usual_kit(latest, rules):
            kits[name][model] = kit
    return kits


def _components_of(line: Line, rules: LineRules) -> set[str]:
    matched = rules.matching(line.part_id, line.description).rules
    return {name_key(rules.rules.component_of(rule)) for rule in matched}


def _usual_kit(jobs: Sequence[list[Line]], rules: LineRules) -> Kit:
    fitted = [_part_fitted(job, rules) for job in jobs]
    counts = Counter(part for part in fitted if part)
    if not counts or counts.total() < SHARE_WITH_PARTS * len(jobs):
        return {}
    part, count = counts.most_common(1)[0]
    # A part with a rule brings its kit from its own proposal.
    if count < KIT_SHARE * counts.total() or part in rules.numbers:
        return {}
    kit = Sample(part, [job for job, each in zip(jobs, fitted, strict=True) if each == part]).kit({})
    return {each: quantity for each, (quantity, _share) in kit.items() if each == part or count >= MIN_JOBS}


def _part_fitted(job: Sequence[Line], rules: LineRules) -> int | None:
    """The dearest part on the job's lines that are about the component alone."""
    lines = [
        line
        for line in job
        if line.part_id and (line.quantity or 0) > 0 and not line.event_id and _components_of(line, rules)
        if line.part_id in rules.numbers or len(read_description(line.description).replaced) <= 1
    ]
    return max(lines, key=lambda line: line.cost or 0).part_id if lines else None
