"""The adopted intervals as the forecast's policies, and the finding that they are not followed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from fleet.findings import Answer, Answers, Finding, FindingKind
from fleet.models import Component
from fleet.snapshot import ComponentRecords
from forecasting.demand import Forecast, Policy
from forecasting.demand.compliance import Compliance
from forecasting.demand.inputs import Policies
from reliability.planning.policies import Adoptions, adoptions_of, policy_of

# By the id of the vehicle model. The key None stands for all models that have no policy of their own.
ModelPolicies = Mapping[int | None, Policy]


def policies_in_force(records: ComponentRecords) -> ModelPolicies:
    return policies_on(records.component, records.as_of, records.answers)


def policies_on(
    component: Component, day: date, answers: Answers, adoptions: Adoptions | None = None
) -> ModelPolicies:
    """The policies that were in force on that day, or those of other `adoptions`."""
    adoptions, promise = adoptions or adoptions_of(component, day), _last_promise(answers, day)
    policies = {}
    for adopted in adoptions.all:
        limits, since = policy_of(adopted, component.unit), adoptions.since(adopted).toordinal()
        until = adopted.phased_until.toordinal() if adopted.phased_until else None
        policy = Policy(limits.usage, limits.days, since, until)
        if promise and _day_of(promise) > since:
            policy = replace(policy, judged_from=_day_of(promise))
        policies[adopted.vehicle_model_id] = policy
    return policies


def by_index(policies: ModelPolicies, models: Sequence[int]) -> Policies:
    """The policies for a history whose models have these ids."""
    if policies.keys() <= {None}:
        return policies.get(None)
    chosen = {index: policies.get(model, policies.get(None)) for index, model in enumerate(models)}
    return {index: policy for index, policy in chosen.items() if policy}


def _last_promise(answers: Answers, day: date) -> Answer | None:
    """The latest answer by that day which says that the interval will be followed from now on."""
    promises = [
        answer
        for answer in answers.of_kind(FindingKind.INTERVAL_IGNORED)
        if not answer.agrees and _day_of(answer) <= day.toordinal()
    ]
    return max(promises, key=_day_of, default=None)


def _day_of(promise: Answer) -> int:
    return date.fromisoformat(promise.facts["until"]).toordinal()


def ignored_findings(records: ComponentRecords, policies: ModelPolicies, forecast: Forecast) -> list[Finding]:
    """The finding that the interval is not followed, and an earlier one for as long as its overruling counts.

    After a promise the workshop is judged afresh, so a broken promise gives a new finding.
    """
    findings = []
    promise = _last_promise(records.answers, records.as_of)
    if promise and any(policy.judged_from for policy in policies.values()):
        findings.append(_finding(records.component, promise.subject, promise.facts))
    if forecast.compliance and forecast.compliance.ignored:
        since = date.fromordinal(max(policy.judged_from or policy.since or 1 for policy in policies.values()))
        findings.append(
            _finding(records.component, since.isoformat(), _facts(forecast.compliance, records.as_of))
        )
    return findings


def _facts(compliance: Compliance, today: date) -> dict[str, str | int]:
    tally = compliance.tally
    habit = "early" if compliance.mostly_early else "late" if tally.late > tally.missed else "missed"
    return {
        "judged_from": date.fromordinal(compliance.judged_from).isoformat(),
        "until": today.isoformat(),
        "habit": habit,
        "missed": tally.missed,
        **tally._asdict(),
    }


def _finding(component: Component, since: str, facts: Mapping[str, str | int]) -> Finding:
    values = {"component": component, "since": since, **facts}
    messages = {
        "early": _("%(component)s is mostly changed well before its adopted interval."),
        "late": _("%(component)s is changed well after its adopted interval."),
        "missed": _("%(component)s is often left on past its adopted interval."),
    }
    evidence = _(
        "The interval should have been followed since %(since)s. Of the last %(due)s parts that fell due, "
        "%(on_time)s were changed on time and %(late)s late. The workshop left %(missed)s on past the "
        "interval: they ran until they failed or the vehicle left the fleet, or they are still running."
    )
    if facts["habit"] == "early":
        evidence = _(
            "The interval should have been followed since %(since)s. Of late, %(early)s working parts were "
            "changed well before it, and %(due)s reached it."
        )
    return Finding(
        FindingKind.INTERVAL_IGNORED,
        message=" ".join(
            [messages[str(facts["habit"])] % values, _("The forecast follows what the workshop really does.")]
        ),
        evidence=evidence % values,
        effect=_(
            "Only the planned changes that the workshop is likely to make are ordered for, and the "
            "interval's saving is not being made. If you will follow it from now on, all overdue parts are "
            "ordered for at once. To spread them out, adopt the interval again with a phase-in."
        ),
        subject=since,
        facts=facts,
        overrule=_("We will follow it from now on"),
    )
