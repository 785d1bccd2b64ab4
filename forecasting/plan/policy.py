"""Set a stock policy, and say what it leads to."""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.models import Depot
from fleet.services import delete_record
from fleet.templatetags.figures import money
from forecasting.demand.stock_replay import Outcome
from forecasting.models import StockPolicy, StoredPlan
from forecasting.plan.levels import Policies
from forecasting.plan.listing import REBUILT, UNPRICED, draft_lines
from forecasting.plan.workings import target_words
from reliability.planning.records import set_record

MAX_PARTS_NAMED = 20


def set_policy(
    depot: Depot | None, *, fill_rate: float | None = None, budget: float | None = None
) -> StockPolicy:
    """Store the policy of a store, or of the site. Raises ValidationError if the target cannot be reached."""
    return set_record(StockPolicy, {"depot": depot}, {"fill_rate": fill_rate, "budget": budget})


@transaction.atomic
def follow_site(depot: Depot | None) -> None:
    lock_records()
    for policy in StockPolicy.objects.filter(depot=depot):
        delete_record(policy)


def plans_in_force() -> QuerySet[StoredPlan]:
    """The site's plan, and those of the stores that have a policy of their own."""
    own = StockPolicy.objects.exclude(depot=None).values("depot")
    return StoredPlan.objects.filter(Q(depot=None) | Q(depot__in=own)).select_related("depot")


def summary(depot: Depot | None) -> list[str]:
    """The policy in force and what it is expected to give, in sentences."""
    policy, plan = Policies().of(depot.pk if depot else None), StoredPlan.objects.filter(depot=depot).first()
    facts = {"place": depot or _("the site"), "target": target_words(policy)}
    sentences = [_("The levels of %(place)s are set for %(target)s.") % facts]
    if plan and plan.points:
        if plan.chosen:
            sentences.append(
                _outcome(_("The plan: a fill rate of %(rate).1f%% with %(value)s."), plan.chosen)
            )
        message = _("Each part's own service level: a fill rate of %(rate).1f%% with %(value)s.")
        sentences += [_outcome(message, plan.per_part), plan.reach()]
    return sentences + remarks(depot)


def remarks(depot: Depot | None) -> list[str]:
    """What the curve of a store or of the site leaves out, and why its target is not met, if so."""
    policies, plan = Policies(), StoredPlan.objects.filter(depot=depot).first()
    if plan and plan.points:
        sentences = [plan.message, unspent(plan, policies.of(plan.depot_id))]
    else:
        sentences = [_("There is no curve, because no part with a price has a forecast here.")]
    for left_out, message in (
        (UNPRICED, _("Parts without a price, which keep their own service level (%(count)s): %(parts)s")),
        (REBUILT, _("Rebuilt units, which keep their own service level (%(count)s): %(parts)s")),
    ):
        numbers = draft_lines(depot, policies).filter(left_out).values_list("part_number", flat=True)
        sentences.append(_named(message, sorted(set(numbers))))
    return [f"{depot}: {each}" if depot else each for each in sentences if each]


def unspent(plan: StoredPlan, policy: StockPolicy) -> str:
    """A remark if the budget is more than any plan can use."""
    if policy.budget is None or not plan.points or policy.budget <= plan.curve[-1].stock_value:
        return ""
    return _("The budget is more than the highest fill rate needs, so the rest is not spent.")


def _outcome(message: str, pair: list[float]) -> str:
    outcome = Outcome(*pair)
    value = _("a stock value of %s") % money(outcome.stock_value)
    return message % {"rate": 100 * outcome.fill_rate, "value": value}


def _named(message: str, numbers: list[str]) -> str:
    if not numbers:
        return ""
    named = ", ".join(numbers[:MAX_PARTS_NAMED]) + (", …" if len(numbers) > MAX_PARTS_NAMED else ".")
    return message % {"count": len(numbers), "parts": named}
