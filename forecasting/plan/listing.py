"""The draft lines that the page of a stock plan lists: what is bought, run down, dead or left out."""

from typing import NamedTuple

from django.db.models import Expression, F, FloatField, Max, Q, QuerySet, Sum
from django.db.models.functions import Cast, Greatest
from django.utils.translation import gettext as _

from fleet.models import Depot
from fleet.today import planning_date
from forecasting.demand.months import YEAR, month_start
from forecasting.models import Order, OrderLine
from forecasting.plan.levels import Policies

UNPRICED = Q(part__isnull=False) & (Q(unit_cost=None) | Q(unit_cost=0))
REBUILT = Q(cores__isnull=False)
# Stock of a part that was not used for so many months is dead.
DEAD_AFTER_MONTHS = 24


class Group(NamedTuple):
    """Some of the lines, and the quantity of each that matters here."""

    name: str
    title: str
    meaning: str
    condition: Q
    quantity: Expression | F
    heading: str  # of that quantity

    @property
    def value(self) -> Expression:
        return Cast(self.quantity, FloatField()) * Cast("unit_cost", FloatField())


def draft_lines(depot: Depot | None, policies: Policies) -> QuerySet[OrderLine]:
    """The draft lines of a store, or of all the stores that follow the site's policy."""
    drafts = Order.objects.filter(status=Order.Status.DRAFT)
    drafts = drafts.filter(depot=depot) if depot else drafts.exclude(depot__in=policies.own_depots())
    return OrderLine._base_manager.filter(order__in=list(drafts.values_list("pk", flat=True))).order_by()


def groups_of(lines: QuerySet[OrderLine]) -> list[Group]:
    # From the last use of any part, so that records which have stopped do not make all stock dead.
    latest = lines.aggregate(latest=Max("last_used"))["latest"] or planning_date()
    unused = Q(last_used=None) | Q(last_used__lte=month_start(latest, -DEAD_AFTER_MONTHS))
    dead = unused & Q(on_hand__gt=0, order_up_to__isnull=False, components=[], part__critical=False)
    dead &= Q(part__pinned_level=None)
    surplus = Cast("on_hand", FloatField()) + F("on_order") - F("order_up_to")
    # A pack or a minimum order may leave less than itself above the level.
    usual = Greatest("part__pack_size", "part__min_order")
    above = Q(on_hand__gte=F("order_up_to") - F("on_order") + usual) | Q(order_up_to=0, on_hand__gt=0)
    return [
        Group(
            "buy",
            _("To buy"),
            _("These are in the draft orders."),
            Q(quantity__gt=0),
            F("quantity"),
            _("To buy"),
        ),
        Group(
            "run_down",
            _("To run down"),
            _("There is more of these than their level. None is bought until use has brought them down."),
            above & ~dead,
            surplus,
            _("Above the level"),
        ),
        Group(
            "dead",
            _("Dead stock"),
            _(
                "These are on the shelf, but are in no kit and have no use on record in the last %s months. "
                "Return them, sell them, or mark them as critical."
            )
            % DEAD_AFTER_MONTHS,
            dead,
            F("on_hand"),
            _("Unused"),
        ),
        Group(
            "not_stocked",
            _("Not stocked"),
            _(
                "The plan keeps none of these, so each request waits for a delivery. "
                "If a vehicle cannot run without one, mark it as critical."
            ),
            Q(order_up_to=0, requests__gt=0),
            F("expected") * YEAR / F("cover_days"),
            _("Use in a year"),
        ),
        Group(
            "unpriced",
            _("No price"),
            _("A plan cannot weigh a part without a price, so each of these keeps its own service level."),
            UNPRICED,
            F("quantity"),
            _("To buy"),
        ),
        Group(
            "rebuilt",
            _("Rebuilt"),
            _("Each pool of rebuilt units keeps its own service level, outside the plan's budget."),
            REBUILT,
            F("order_up_to"),
            _("Pool"),
        ),
    ]


def values_of(lines: QuerySet[OrderLine], groups: list[Group]) -> dict[str, float]:
    """The value of each group, by its name."""
    return lines.aggregate(
        **{each.name: Sum(each.value, filter=each.condition, default=0) for each in groups}
    )
