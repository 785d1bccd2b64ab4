"""The comparisons of a component's lives as answers: a verdict, plain sentences, and their figures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple, NotRequired, TypedDict

from django.utils.text import capfirst, get_text_list

from fleet.templatetags.figures import money
from reliability.stats.causes import MIN_LIFE_RATIO, Causes, Comparison, Effect, Level

FOUND, TANGLED, NONE, UNKNOWN = "found", "tangled", "none", "unknown"
NAMED = (FOUND, TANGLED)
QUESTIONS = {
    "part": "Which part number lasts longer?",
    "supplier": "Which supplier's parts last longer?",
    "depot": "Does a depot wear it faster?",
    "model": "Does a model wear it faster?",
    "vehicle": "Are any vehicles lemons?",
    "batch": "Is a batch bad?",
    "fitting_date": "Are recently fitted parts worse?",
}
NO_PART_NUMBERS = (
    "The records do not show two part numbers that have each been fitted to several vehicles. "
    "To compare them, record which part is fitted at each replacement."
)
MAX_LEMONS_NAMED = 5
COST_PER = {"km": (1000, "1,000 km"), "mi": (1000, "1,000 mi"), "h": (100, "100 h"), "days": (365, "year")}

Names = Mapping[str, Sequence[str]]  # for each factor and for "batch": the name of each code


class Row(TypedDict):
    """One group's figures. The group that the others are compared with has a ratio of 1 and no bounds."""

    name: str
    failures: int
    life_ratio: float | None
    lower: float | None
    upper: float | None
    stands_out: bool
    cost_per_unit: float | None
    # Stored for a lemon, and taken out when it is named.
    vehicle: NotRequired[int]
    alone_in: NotRequired[list[str]]


class Answer(TypedDict):
    question: str
    verdict: str
    sentence: str
    levels: list[Row]
    since: NotRequired[str]  # the date from which fitted parts were found to differ


class Prices(NamedTuple):
    by_level: Mapping[str, Mapping[int, float]]  # for "part" and "supplier"
    rest: float  # what a failure costs besides the part; 0 if that is not recorded
    unit: str


class Words(NamedTuple):
    noun: str
    parts: str  # the parts of one level
    than: str  # the same, after "than"
    than_others: str


WORDS = {
    "part": Words("part number", "parts numbered {}", "{}", "the other part numbers"),
    "supplier": Words("supplier", "parts from {}", "those from {}", "those from the other suppliers"),
    "depot": Words("depot", "parts at {}", "at {}", "at the other depots"),
    "model": Words("model", "parts on {}", "on {}", "on the other models"),
}


def answers_of(
    causes: Causes, names: Names, vehicles: Sequence[int], prices: Prices | None = None
) -> list[Answer]:
    """An answer for each question that applies. `vehicles` holds each vehicle's id."""
    answers = [
        _factor_answer(name, causes.factors[name], names[name], prices)
        for name in WORDS
        if name in causes.factors
    ]
    if causes.complete and "part" not in causes.factors:
        answers.insert(0, _answer("part", UNKNOWN, [NO_PART_NUMBERS]))
    if causes.complete or causes.lemons:
        answers.append(_lemon_answer(causes, vehicles))
    if causes.batches:
        answers.append(_batch_answer(causes.batches, names["batch"]))
    if causes.recent:
        answers.append(_date_answer(causes.recent, causes))
    return answers


def no_answers() -> list[Answer]:
    """What is stored if the comparison finds no best fit."""
    return [_answer("vehicle", UNKNOWN, ["These records could not be compared: no model fitted them."])]


def _answer(question: str, verdict: str, sentences: Sequence[str], rows: Sequence[Row] = ()) -> Answer:
    sentence = " ".join(capfirst(each) for each in sentences if each)
    return {"question": question, "verdict": verdict, "sentence": sentence, "levels": list(rows)}


def _row(name: str, level: Level, cost: float | None = None) -> Row:
    figures: tuple[float | None, ...] = level.effect[:3] if level.effect else (1.0, None, None)
    if level.effect and level.effect.vague:  # Only the bound on the side of no difference means anything.
        lower, upper = level.effect.lower, level.effect.upper
        figures = (None, lower if lower > 1 else None, upper if upper < 1 else None)
    return {
        "name": name,
        "failures": int(level.failures),
        "life_ratio": figures[0],
        "lower": figures[1],
        "upper": figures[2],
        "stands_out": level.stands_out,
        "cost_per_unit": cost,
    }


# Sizes of differences


def _percent(ratio: float) -> str:
    return f"{min(1 - ratio, 0.99) if ratio < 1 else ratio - 1:,.0%}"


def _change(ratio: float) -> str:
    """A life ratio in words: "40% shorter" or "35% longer"."""
    return f"{_percent(ratio)} {'shorter' if ratio < 1 else 'longer'}"


def _difference(effect: Effect, than: str) -> str:
    """What follows "Parts at North"."""
    nearest, furthest = (effect.upper, effect.lower) if effect.ratio < 1 else (effect.lower, effect.upper)
    if effect.lower <= 1 <= effect.upper:
        side = "shorter" if effect.ratio < 1 else "longer"
        return f"have a {side} life than {than}, though the records cannot say by how much"
    if effect.vague:
        return f"have a life that is at least {_change(nearest)} than {than}"
    span = f"{_percent(nearest)} to {_percent(furthest)}"
    return f"have a life that is {_change(effect.ratio)} than {than} (90% bounds: {span})"


def _could_hide(effect: Effect | None, whose: str) -> str:
    """What is left open about parts that do not stand out."""
    if effect is None or effect.vague:
        return f"There are too few failures to say how {whose} compare."
    if effect.lower <= 1 <= effect.upper:
        span = f"up to {_change(effect.lower)}, or up to {_change(effect.upper)},"
        return f"{whose} could still have a life that is {span} than the others."
    seeming = f"{whose} seem to {_difference(effect, 'the others')}"
    if 1 / MIN_LIFE_RATIO < effect.ratio < MIN_LIFE_RATIO:
        return f"{seeming}, which is too little to matter."
    return f"{seeming}, but among so many comparisons that could be luck."


def _month(day: int) -> str:
    return f"{date.fromordinal(day):%B %Y}"


def _nouns(factors: Sequence[str], joint: str) -> str:
    return str(get_text_list([f"the {WORDS[each].noun}" for each in factors], joint))


# Part numbers, suppliers, depots and models


def _factor_answer(
    factor: str, comparison: Comparison, names: Sequence[str], prices: Prices | None
) -> Answer:
    words, levels = WORDS[factor], comparison.levels
    found = [level for level in levels if level.stands_out]
    reference = next((level for level in levels if level.effect is None), None)
    alone = reference and comparison.compared == len(found) + 1
    than = words.than.format(names[reference.code]) if reference and alone else words.than_others
    sentences = [each for level in found for each in _standing_out(words, level, names[level.code], than)]
    if found:
        verdict = TANGLED if all(level.tangled_with or level.changed_on for level in found) else FOUND
    else:
        verdict = UNKNOWN if all(level.effect.vague for level in levels if level.effect) else NONE
        sentences = list(_nothing_shown(words, comparison, names))
    if comparison.explained is not None:
        sentences.append(
            f"{words.parts.format(names[comparison.explained])} look different at first sight, but "
            f"that comes from {_nouns(comparison.explained_by, 'and')}."
        )
    costs = _costs(comparison, prices.by_level.get(factor, {}), prices.rest) if prices else {}
    if prices and len(costs) > 1:
        sentences.append(_cost_sentence(words, comparison, names, costs, prices))
    rows = [_row(names[level.code], level, costs.get(level.code)) for level in levels]
    return _answer(factor, verdict, sentences, rows)


def _standing_out(words: Words, level: Level, name: str, than: str) -> Iterator[str]:
    assert level.effect
    yield f"{words.parts.format(name)} {_difference(level.effect, than)}."
    if level.tangled_with:
        yield (
            f"The records cannot tell whether the {words.noun} is the cause, or "
            f"{_nouns(level.tangled_with, 'or')}, because they nearly always go together here."
        )
    if level.changed_on:
        yield (
            f"The {words.noun} in use changed in about {_month(level.changed_on)}, so something else that "
            "changed then could be the cause instead."
        )


def _nothing_shown(words: Words, comparison: Comparison, names: Sequence[str]) -> Iterator[str]:
    clear = {
        level.code: level.effect for level in comparison.levels if level.effect and not level.effect.vague
    }
    if not clear:
        yield (
            f"The {words.noun}s cannot be compared. There are too few failures, or each {words.noun} goes "
            "together with something else that may change the life, such as a position."
        )
        return
    yield f"No {words.noun} stands out."
    widest = max(clear, key=lambda code: max(clear[code].upper, 1 / clear[code].lower))
    yield _could_hide(clear[widest], words.parts.format(names[widest]))
    if vague := [names[level.code] for level in comparison.levels if level.effect and level.effect.vague]:
        yield f"The records say too little about {get_text_list(list(vague), 'and')}."
    if comparison.compared > len(comparison.levels):
        yield f"All {comparison.compared} were tested. That figure is from the largest ones."
    if comparison.tied_to:
        tied = _nouns(comparison.tied_to, "and")
        yield f"The {words.noun} and {tied} go together here, so these figures cover both."


def _costs(comparison: Comparison, prices: Mapping[int, float], rest: float) -> dict[int, float]:
    """Each level's cost for one unit of use, if its parts run until they fail."""
    costs = {}
    for level in comparison.levels:
        effect = level.effect
        if level.code in prices and not (effect and effect.vague):
            costs[level.code] = (prices[level.code] + rest) / (
                comparison.mean_life * (effect.ratio if effect else 1)
            )
    return costs


def _cost_sentence(
    words: Words, comparison: Comparison, names: Sequence[str], costs: Mapping[int, float], prices: Prices
) -> str:
    best, second = sorted(costs, key=costs.__getitem__)[:2]
    many, span = COST_PER[prices.unit]
    low, high = (money(costs[code] * many) for code in (best, second))
    effects = [each.effect for each in comparison.levels if each.effect and each.code in (best, second)]
    doubt = math.hypot(*(math.log(effect.upper / effect.ratio) for effect in effects))
    share = costs[best] / costs[second] if costs[second] else 1
    least, most = (1 - share * math.exp(side * doubt) for side in (1, -1))
    cheapest = capfirst(words.parts.format(names[best]))
    figures = f"{low} for each {span}, against {high} for {names[second]}"
    counted = "the part and the rest of the repair" if prices.rest else "only the part's price"
    basis = f"That counts {counted}, with each part run until it fails."
    if least <= 0:
        return f"It is not clear which costs less. {cheapest} cost about {figures}. {basis}"
    return f"{cheapest} cost least: {figures}, a saving of {least:.0%} to {most:.0%}. {basis}"


# Vehicles, batches and fitting dates


def _lemon_answer(causes: Causes, vehicles: Sequence[int]) -> Answer:
    if causes.lemons:
        rows = [_row("", level) for level in causes.lemons]
        for row, level in zip(rows, causes.lemons, strict=True):
            row["vehicle"], row["alone_in"] = vehicles[level.code], list(level.tangled_with)
        return _answer("vehicle", FOUND, [], rows)  # Its sentence depends on who reads it.
    hidden = "Each vehicle has had too few of these parts for even a bad one to show."
    if causes.hidden_lemon:
        hidden = (
            f"A lemon could still go unnoticed if its parts' life is up to {_change(causes.hidden_lemon)}."
        )
    return _answer("vehicle", NONE, ["No vehicle has more failures than bad luck would explain.", hidden])


def name_lemons(answer: Answer, numbers: Mapping[int, str]) -> Answer:
    """The stored answer with its sentence, and with only the vehicles that have a number in `numbers`."""
    if answer["verdict"] != FOUND:
        return answer
    rows = [row.copy() for row in answer["levels"] if row["vehicle"] in numbers]
    sentences, doubts = [], []
    for row in rows:
        row["name"] = numbers[row.pop("vehicle")]
        if alone_in := row.pop("alone_in"):
            shared = _nouns(alone_in, "or")
            doubts.append(f"No other vehicle shares {shared} of {row['name']}, so that could be the cause.")
    if rows:
        named = [row["name"] for row in rows[:MAX_LEMONS_NAMED]]
        more = [f"{len(rows) - len(named)} more"] if len(rows) > len(named) else []
        start = "Vehicle {} is a lemon." if len(rows) == 1 else "Vehicles {} are lemons."
        sentences += [start.format(get_text_list([*named, *more], "and")), _worst_lemon(rows[0])]
        sentences += doubts[:MAX_LEMONS_NAMED]
    if others := len(answer["levels"]) - len(rows):
        sentences.append(f"Lemons outside your depots: {others}.")
    sentences.append("The other comparisons leave lemons out.")
    return _answer("vehicle", FOUND, sentences, rows)


def _worst_lemon(row: Row) -> str:
    ratio, lower, upper = row["life_ratio"], row["lower"], row["upper"]
    seen = f"Vehicle {row['name']} has had {row['failures']} failures"
    if upper is None:
        return f"{seen}."
    effect = Effect(ratio or upper, lower or 0, upper, vague=ratio is None)
    return f"{seen}, and its parts {_difference(effect, 'on similar vehicles')}."


def _batch_answer(levels: Sequence[Level], names: Sequence[str]) -> Answer:
    rows = [_row(names[level.code], level) for level in levels]
    if not levels[0].stands_out:
        latest = _could_hide(levels[0].effect, f"parts from the latest batch, {names[levels[0].code]},")
        return _answer("batch", NONE, ["No batch stands out.", latest], rows)
    sentences = [
        f"Parts from batch {names[level.code]} {_difference(level.effect, 'the others')}."
        for level in levels
        if level.effect
    ]
    return _answer("batch", FOUND, sentences, rows)


def _date_answer(level: Level, causes: Causes) -> Answer:
    day = date.fromordinal(level.code)
    since = f"{day.day} {day:%B %Y}"
    rows = [_row(f"Since {day:%b %Y}", level)]
    if level.stands_out and level.effect:
        sentence = f"Parts fitted since about {since} {_difference(level.effect, 'those fitted earlier')}."
        advice = "Ask what changed then: the supplier, the batch or the way of fitting."
        answer = _answer("fitting_date", FOUND, [sentence, advice], rows)
        answer["since"] = day.isoformat()
        return answer
    if causes.all_parts_changed:
        sentence = (
            f"Parts have failed at a different rate since about {since}, but older parts have too. So look "
            "at the season, the work or the record keeping before you blame the new parts."
        )
        return _answer("fitting_date", UNKNOWN, [sentence])
    hidden = _could_hide(level.effect, f"parts fitted since {since}")
    return _answer("fitting_date", NONE, [_no_period(causes), hidden], rows)


def _no_period(causes: Causes) -> str:
    """That no period stands out. The comparison allows for the parts, so it says so where those differ."""
    for factor in ("part", "supplier"):
        levels = causes.factors[factor].levels if factor in causes.factors else ()
        noun = WORDS[factor].noun
        if day := max((level.changed_on for level in levels if level.changed_on), default=None):
            return (
                f"The {noun} in use changed in about {_month(day)}, and that accounts for the different life "
                "of the parts fitted since. Apart from that, no recent period stands out."
            )
        if any(level.stands_out for level in levels):
            return (
                f"The {noun} accounts for any change in the life of recent parts. Apart from that, no recent "
                "period stands out."
            )
    return "No recent period stands out."
