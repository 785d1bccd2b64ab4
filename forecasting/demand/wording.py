"""A forecast's reasons and warnings, in sentences for a buyer."""

import calendar
from datetime import date

import numpy as np

from .differences import Differences
from .failures import Failures
from .limits import Limits
from .model import Model
from .prediction import Prediction
from .regression import BATCH, NUMBER, PLACE
from .terms import VEHICLE, LifeChange
from .usage import STALE_DAYS

_NOTABLE = np.log(1.25)
_NOTABLE_MISFIT = 0.2
_SUSPECT_RATIO = 5

_DIFFERENCES = {
    PLACE: (
        "Depots differ, so each has its own failure rate: "
        "at the worst, parts last {:.0%} as long as at the best."
    ),
    VEHICLE: (
        "Some vehicles keep wearing this part out, so each has its own failure rate: "
        "on the worst, parts last {:.0%} as long as on a typical one."
    ),
    NUMBER: (
        "Part numbers differ: the worst lasts {:.0%} as long as the best. "
        "Future parts are taken to have the numbers that were fitted lately."
    ),
    BATCH: (
        "Batches differ: the worst lasts {:.0%} as long as the best. "
        "Future parts are taken to be like the batches that were fitted lately."
    ),
}


def explain(prediction: Prediction) -> str:
    """Say how the forecast was made, or why there is none."""
    model = prediction.model
    if model is None:
        return "No vehicle carries this component, so there is nothing to forecast."
    if prediction.method == "none":
        lacking = "no meter has moved" if model.unmetered else "there is no life to go by"
        remedy = "meter readings" if model.unmetered else "a handbook life"
        return (
            f"There is no forecast: {lacking}, and the records hold no replacement to learn from. "
            f"Enter {remedy} or past replacements."
        )
    sentences = [
        *_failures(model),
        *_differences(model.rules.failures.differences),
        *_tails(prediction),
        _planned(model),
        *_one_off(prediction.one_off_chance),
        *_self_check(prediction),
    ]
    if model.usage.clock.seasonal:
        sentences.append("Usage follows the fleet's seasonal pattern.")
    return " ".join(sentences)


def _failures(model: Model) -> list[str]:
    failures, parts = model.rules.failures, _count(len(model.parts.vehicle), "fitted part")
    if model.basis == "ageless":
        if not failures.observed:
            return [
                "No failure is on record and there is no life to go by, so only planned changes are counted."
            ]
        seen = _count(round(failures.observed), "failure")
        return [f"With no life to go by, failures follow the demand history ({seen}), whatever a part's age."]
    pace = "" if model.by_calendar else " and its vehicle's recent usage"
    sentences = [
        f"Failures are worked out for {parts}, each from its present age{pace}, and for their replacements."
    ]
    if model.basis == "given":
        return [*sentences, "The life is used as given."]
    return sentences + _adjustments(failures)


def _adjustments(failures: Failures) -> list[str]:
    first, later = failures.level.reshape(-1, 2).T
    sentences = []
    if failures.as_weibull:
        sentences.append(
            "The forecast uses the standard life curve (Weibull). It matches the failures well enough once "
            "vehicle models, and original and replacement parts, are looked at separately."
        )
    if np.ptp(first + later) / 2 > _NOTABLE:
        sentences.append("Vehicle models differ in the records, so each has its own failure rate.")
    if abs(gap := np.mean(later - first)) > _NOTABLE:
        sentences.append(f"Replacements have failed {'sooner' if gap > 0 else 'later'} than original parts.")
    if abs(change := failures.recent_change) > _NOTABLE:
        direction = "more" if change > 0 else "less"
        sentences.append(
            f"At the same age, parts now fail {abs(np.expm1(change)):.0%} {direction} often than before."
        )
    return sentences


def _tails(prediction: Prediction) -> list[str]:
    beyond, model = prediction.extrapolation, prediction.model
    if not beyond or beyond.trusted or not model or model.rules.failures.shape_is_assumed:
        return []
    return [
        "Parts are reaching ages that the records barely cover, so the forecast allows for a failure rate "
        "that keeps rising, levels off or falls."
    ]


def _differences(apart: Differences | None) -> list[str]:
    if not apart:
        return []
    sentences = [
        f"Parts fitted after {date.fromordinal(change.day)} last {how_long(change)} earlier ones."
        for change in apart.changes
        if change.answer is not False
    ]
    if sentences:
        sentences.append("Future parts are taken to be like the newest.")
    sentences += [_DIFFERENCES[name].format(ratio) for name, ratio in apart.notable.items()]
    if apart.season and apart.season_is_notable:
        index = apart.season.index
        most, least = (calendar.month_name[int(month) + 1] for month in (index.argmax(), index.argmin()))
        sentences.append(
            f"Failures follow the season: with the same use, a part is {index.max() / index.min():.1f} times "
            f"as likely to fail in {most} as in {least}."
        )
    return sentences


def how_long(change: LifeChange) -> str:
    """The words that compare the new parts' life with that of earlier ones."""
    return (
        f"about {change.ratio:.0%} as long as"
        if change.ratio < 1
        else f"about {change.ratio:.1f} times as long as"
    )


def _planned(model: Model) -> str:
    habit = model.rules.habit
    if model.rules.limits:
        return " ".join(_adopted(model, model.rules.limits))
    if not habit:
        return "No interval is adopted and no preventive change is on record, so none is planned."
    if model.schedule:
        every = f"about every {model.schedule.habit.typical_age:,.0f} days"
        return (
            f"Planned changes follow the workshop's habit: {every}, even if a part was replaced in between."
        )
    if habit.typical_age is None:
        return "Preventive changes are too few to show a pattern, so they continue at their past rate."
    clock = "days" if habit.by_days else "on the meter"
    return f"Planned changes follow the workshop's habit: typically after {habit.typical_age:,.0f} {clock}."


def _one_off(chance: float) -> list[str]:
    sentence = (
        "Most of them came in one burst, which may have been a campaign, "
        f"so the forecast gives a chance of {chance:.0%} that they do not go on."
    )
    return [sentence] if chance else []


def _adopted(model: Model, limits: Limits) -> list[str]:
    late = model.rules.lateness
    if not limits.replaces:
        sentences = ["Parts run to failure, as adopted."]
    elif late:
        when = f", typically {late.delay:,.0f} days late" if late.delay >= 1 and late.share >= 0.1 else ""
        sentences = [
            "Planned changes follow the adopted interval as far as the workshop has so far: "
            f"about {late.share:.0%} of the parts that fall due are changed{when}."
        ]
    else:
        sentences = ["Planned changes follow the adopted interval."]
    if model.compliance and model.compliance.changes_early:
        sentences.append("The workshop also changes parts sooner than was adopted, and that is counted too.")
    if not limits.adopted.all():
        sentences.append("Models without an adopted interval follow the workshop's habit.")
    if waiting := len(np.unique(model.parts.slot[model.parts.turn > 0])):
        sentences.append(
            f"The interval is being phased in, with {_count(waiting, 'overdue part')} still to come."
        )
    return sentences


def _self_check(prediction: Prediction) -> list[str]:
    check, sentences = prediction.check, []
    periods = _count(check.trials, "earlier period")
    if check.trials:
        better = "better" if check.history_did_better else "no better"
        share = f"a weight of {max(check.history_share, 0.01):.0%}" if check.history_share else "no weight"
        sentences.append(
            f"Tried on {periods}, the last twelve months' demand did {better} than this method. "
            f"That demand has {share} in the forecast."
        )
    elif check.history_share:
        sentences.append(
            "The records are too short to try this method on them, so the last twelve months' demand has "
            f"a weight of {max(check.history_share, 0.01):.0%} in the forecast."
        )
    if check.trials and check.misfit > _NOTABLE_MISFIT:
        sentences.append(
            "The range is widened, because those periods were missed by more than chance explains."
        )
    if prediction.allowances is not None and prediction.allowances[1].any():
        sentences.append("The range leaves room for more campaign work, but the order does not.")
    return sentences


def warn(prediction: Prediction) -> tuple[str, ...]:
    """List what the forecast had to assume, and what looks wrong in its inputs."""
    if (model := prediction.model) is None:
        return ()
    fleet, parts, usage, failures = model.fleet, model.parts, model.usage, model.rules.failures
    counted = [
        (
            usage.stale,
            "vehicle",
            f"with no meter reading for over {STALE_DAYS} days: usage since is estimated",
        ),
        (
            usage.borrowed & (fleet.leaves_in > 0),
            "vehicle",
            "with no usage on record: that of similar vehicles is used",
        ),
        (parts.overdue, "part", "past the adopted interval: counted as changed at once"),
        (parts.unknown, "part", "of unknown age: the likely ages are averaged"),
    ]
    warnings = [f"{_count(int(flags.sum()), noun)} {text}." for flags, noun, text in counted if flags.any()]
    if model.unmetered:
        warnings.append("No meter has moved, so neither a life nor an interval in usage can be applied.")
    # Anscombe's transform makes a Poisson count nearly standard normal.
    z_score = 2 * abs(np.sqrt(failures.observed + 0.375) - np.sqrt(failures.expected + 0.375))
    if model.basis == "given" and z_score > 3:
        warnings.append(
            f"The records hold {_count(round(failures.observed), 'failure')} where the given life expects "
            f"{failures.expected:,.0f}: check that life."
        )
    if prediction.ratio_to_recent > _SUSPECT_RATIO:
        warnings.append(
            f"The forecast is more than {_SUSPECT_RATIO} times the last twelve months' demand. "
            "Unless many parts are nearing the end of their life, check the meter readings and the life."
        )
    return tuple(warnings)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
