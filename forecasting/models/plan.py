"""The buyer's stock policies, and the stock plans that are derived together with the draft orders."""

from collections.abc import Collection
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Record
from fleet.models.base import LARGEST_AMOUNT
from fleet.templatetags.figures import money
from forecasting.demand.stock_replay import Outcome, Replay

MAX_FILL_RATE = 0.999
DEPOT_OR_SITE = Coalesce("depot", 0, output_field=models.BigIntegerField())


class StockPolicy(Record):
    """How the order-up-to levels are set, for the site or for one store.

    With neither a fill rate nor a budget, each part has its own service level, as it does without a policy.
    """

    DEPOT_PATH = "depot"

    depot = models.ForeignKey(
        Depot,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("depot"),
        help_text=_("Empty: the site, which is every store without a policy of its own."),
    )
    fill_rate = models.FloatField(
        _("fill rate"),
        null=True,
        blank=True,
        help_text=_("The share of requests that the shelf is to meet in full, such as 0.95."),
    )
    budget = models.FloatField(
        _("budget"),
        null=True,
        blank=True,
        help_text=_("The value of the stock on hand and on order, just after ordering."),
    )

    class Meta:
        verbose_name = _("stock policy")
        verbose_name_plural = _("stock policies")
        ordering = [models.F("depot__name").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                DEPOT_OR_SITE,
                name="forecasting_stockpolicy_once",
                violation_error_message=_("There is a policy for that already. Change it instead."),
            )
        ]

    def __str__(self) -> str:
        return str(_("Stock policy of %s") % (self.depot or _("the site")))

    @property
    def has_target(self) -> bool:
        return self.fill_rate is not None or self.budget is not None

    def clean(self) -> None:
        if self.fill_rate is not None and self.budget is not None:
            raise ValidationError(_("Give a fill rate or a budget, not both."))
        if problem := self._problem(StoredPlan.objects.filter(depot=self.depot_id).first()):
            raise ValidationError({"budget" if self.fill_rate is None else "fill_rate": problem})

    def _problem(self, plan: "StoredPlan | None") -> str:
        reach = plan.reach() if plan else ""
        if self.fill_rate is not None and not 0 < self.fill_rate <= MAX_FILL_RATE:
            message = _("A fill rate is a fraction above 0 and up to 0.999, such as 0.95, not %g.")
            return f"{message % self.fill_rate} {reach}".strip()
        if self.budget is not None and not 0 < self.budget <= LARGEST_AMOUNT:
            message = _("A budget is an amount above 0 and up to a million million, not %g.")
            return f"{message % self.budget} {reach}".strip()
        return plan.obstacle(self) if plan else ""

    def affected_components(self) -> Collection[int]:
        return ()


class StoredPlan(models.Model):
    """The curve of stock value against fill rate, for the site or one store, and the point chosen on it.

    The site's covers the stores that have no policy of their own. Parts without a price are left out.
    """

    DEPOT_PATH = "depot"

    depot = models.ForeignKey(Depot, models.CASCADE, null=True, related_name="+")
    as_of = models.DateField()
    lines = models.IntegerField(help_text="The parts on the curve, counted once for each store.")
    sampled = models.BooleanField(default=False, help_text="The curve is estimated from some of them.")
    points = models.JSONField(default=list, help_text="Pairs of a fill rate and a stock value, rising.")
    chosen = models.JSONField(null=True, help_text="The pair that the levels give, if a plan sets them.")
    per_part = models.JSONField(null=True, help_text="The pair for each part's own service level.")
    today = models.JSONField(null=True, help_text="The pair for the stock on hand and on order.")
    uncorrected = models.FloatField(
        null=True, help_text="The chosen fill rate, before the replay's correction."
    )
    message = models.TextField(blank=True, help_text="Why the policy's target is not met, if so.")
    replayed = models.JSONField(default=dict, help_text="What each rule would have done in the past.")
    # What a refresh of some parts needs. It is null unless this plan's own policy has a target.
    kept = models.JSONField(null=True)

    class Meta:
        default_permissions = ()
        ordering = [models.F("depot__name").asc(nulls_first=True)]
        constraints = [models.UniqueConstraint(DEPOT_OR_SITE, name="forecasting_storedplan_once")]

    def __str__(self) -> str:
        return f"Stock plan of {self.depot or 'the site'}"

    @cached_property
    def curve(self) -> list[Outcome]:
        return [Outcome(*point) for point in self.points]

    @cached_property
    def replay(self) -> Replay:
        return Replay.from_json(self.replayed)

    def reach(self) -> str:
        """What can be reached, as a sentence."""
        if not self.points:
            return ""
        message = _(
            "Plans here run from a fill rate of %(least).1f%% with a stock value of %(cheapest)s "
            "to %(most).1f%% with %(dearest)s."
        )
        first, last = self.curve[0], self.curve[-1]
        return message % {
            "least": 100 * first.fill_rate,
            "cheapest": money(first.stock_value),
            "most": int(1000 * last.fill_rate) / 10,
            "dearest": money(last.stock_value),
        }

    def obstacle(self, policy: StockPolicy) -> str:
        """Why no point of the curve meets the policy's target, or nothing if one does."""
        if not self.points:
            return ""
        first, last = self.curve[0], self.curve[-1]
        if policy.fill_rate is not None and policy.fill_rate > last.fill_rate + 1e-9:
            message = _(
                "A fill rate of %g%% cannot be reached, because some parts are pinned, or because some "
                "requests in the past could not have been foreseen."
            )
            return f"{message % (100 * policy.fill_rate)} {self.reach()}"
        if policy.budget is not None and policy.budget < first.stock_value - 0.005:
            message = _("A budget of %s does not cover the critical and the pinned parts.")
            return f"{message % money(policy.budget)} {self.reach()}"
        return ""
