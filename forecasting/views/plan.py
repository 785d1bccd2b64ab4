"""The page of the stock plan, for the site or for one store."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.access import depots_of, visible
from fleet.models import Depot
from fleet.web.charts import Axis, Chart, Series
from fleet.web.data_tables import Choice, Column, DataTable
from fleet.web.pages import StyledForm, page, render_page
from forecasting.demand.stock_replay import Outcome, value_for
from forecasting.models import StoredPlan
from forecasting.models.plan import MAX_FILL_RATE
from forecasting.orders.overview import line_matches
from forecasting.plan.levels import Policies
from forecasting.plan.listing import draft_lines, groups_of, values_of
from forecasting.plan.overview import comparisons, points_of, replayed_choice
from forecasting.plan.policy import follow_site, set_policy, unspent
from forecasting.plan.workings import target_words
from reliability.planning.records import save_form

# The chart leaves out the far end of the curve, where it is all but flat.
CHART_REACH = 1.6  # times the highest stock value that is marked
CHART_FILL_RATE = 0.97


class PolicyForm(StyledForm):
    RULES = [
        ("per_part", gettext_lazy("Each part's own service level")),
        ("fill_rate", gettext_lazy("A fill rate, with the least stock")),
        ("budget", gettext_lazy("A budget, with the best fill rate")),
    ]

    rule = forms.ChoiceField(label=gettext_lazy("Set the levels by"), choices=RULES)
    fill_rate = forms.FloatField(
        label=gettext_lazy("Fill rate, in %"),
        required=False,
        min_value=1,
        max_value=100,
        help_text=gettext_lazy("At 95, the shelf meets 19 requests out of 20 in full."),
    )
    budget = forms.FloatField(
        label=gettext_lazy("Budget"),
        required=False,
        help_text=gettext_lazy("The stock value to keep. It is not a month's spend."),
    )

    def __init__(self, data: Any, depot: Depot | None, policies: Policies) -> None:
        scope = depot.pk if depot else None
        policy = policies.of(scope)
        initial = {
            "fill_rate": policy.fill_rate and round(100 * policy.fill_rate, 6),
            "budget": policy.budget,
        }
        rule = next((name for name, value in initial.items() if value), "per_part")
        super().__init__(
            data, initial=initial | {"rule": rule if policies.scope_of(scope) == scope else "site"}
        )
        self.depot = depot
        if depot:
            field: Any = self.fields["rule"]
            field.choices = [("site", _("The same policy as the site")), *self.RULES]

    def store(self, values: dict[str, Any]) -> None:
        rule = values["rule"]
        if rule == "site":
            follow_site(self.depot)
        elif rule == "per_part":
            set_policy(self.depot)
        elif values[rule] is None:
            raise ValidationError({rule: _("A value is needed here.")})
        elif rule == "budget":
            set_policy(self.depot, budget=values[rule])
        elif (fill_rate := round(values[rule] / 100, 8)) > MAX_FILL_RATE:
            plan = StoredPlan.objects.filter(depot=self.depot).first() or StoredPlan()
            raise ValidationError({rule: _("No stock meets every request.") + f" {plan.reach()}"})
        else:
            set_policy(self.depot, fill_rate=fill_rate)


@page("forecasting.view_stockpolicy")
def stock_plan(request: HttpRequest, depot_id: int | None = None) -> HttpResponse:
    depots = visible(Depot.objects.all(), request.user)
    sees_site = depots_of(request.user) is None
    depot = None if sees_site else depots.first()
    if depot_id is not None:
        depot = get_object_or_404(depots, pk=depot_id)
    policies = Policies()
    if request.method == "POST" and not request.user.has_perm("forecasting.change_stockpolicy"):
        raise PermissionDenied
    form = PolicyForm(request.POST or None, depot, policies)
    if form.is_bound and save_form(form, form.store):
        messages.success(
            request, _("The policy is saved. The levels and the draft orders follow in a moment.")
        )
        return redirect(request.path)

    plan = StoredPlan.objects.filter(depot=depot).first() or StoredPlan()
    policy = policies.of(depot.pk if depot else None)
    follows_site = depot is not None and policy.depot_id is None
    marks = _marks(plan)
    return render_page(
        request,
        "forecasting/stock_plan.html",
        _("Stock plan: %s") % depot if depot else _("Stock plan"),
        depot=depot,
        depots=depots,
        sees_site=sees_site,
        own_stores=[] if depot else [each for each in depots if each.pk in policies.own_depots()],
        follows_site=follows_site,
        target=target_words(policy),
        plan=plan,
        remarks=[] if follows_site else list(filter(None, [plan.message, unspent(plan, policy)])),
        marks=marks,
        same_service=value_for(plan.curve, plan.per_part[0]) if plan.per_part else None,
        chart=_chart(plan, marks) if plan.points else None,
        form=form,
        replayed=replayed_choice(plan),
        comparisons=comparisons(plan),
        **_lines(request, depot, policies),
    )


def _marks(plan: StoredPlan) -> list[tuple[str, Outcome]]:
    pairs = [
        (_("Today's stock"), plan.today),
        (_("Each part's own service level"), plan.per_part),
        (_("The plan that you chose"), plan.chosen),
    ]
    return [(label, Outcome(*pair)) for label, pair in pairs if pair]


def _chart(plan: StoredPlan, marks: list[tuple[str, Outcome]]) -> Chart:
    reach = CHART_REACH * max(mark.stock_value for _label, mark in marks)
    points = points_of(plan)
    near = sum(each.stock_value <= reach or each.fill_rate <= CHART_FILL_RATE for each in points)
    fill_rates, values, _chosen = zip(*points[: near + 1], strict=True)
    series = [
        Series(label, "mark", [100 * mark.fill_rate], [mark.stock_value], colour=colour)
        for colour, (label, mark) in zip((1, 4, 2), marks, strict=False)
    ]
    curve = Series(_("The best for the money"), "line", [100 * each for each in fill_rates], values)
    return Chart(
        _("What more stock buys"),
        Axis(_("Stock value"), from_zero=True),
        Axis(_("Requests met in full, %")),
        [*series, curve],
    )


def _lines(request: HttpRequest, depot: Depot | None, policies: Policies) -> dict[str, Any]:
    lines = draft_lines(depot, policies)
    groups = groups_of(lines)
    group = next((each for each in groups if each.name == request.GET.get("show")), groups[0])
    rows = lines.annotate(amount=group.quantity, value=group.value, store=F("order__depot__name"))
    table = DataTable(
        request,
        rows.defer("workings", "warnings"),
        [
            Column(_("Part"), "part_number"),
            Column(_("Store"), "store", wide_only=True),
            Column(_("On hand"), "on_hand", numeric=True, wide_only=True),
            Column(_("On order"), "on_order", numeric=True, wide_only=True),
            Column(_("Level"), "order_up_to", numeric=True),
            Column(group.heading, "amount", numeric=True),
            Column(_("Value"), "value", numeric=True),
            Column(""),
        ],
        order=[F("value").desc(nulls_last=True), "part_number"],
        tabs=[Choice(each.name, each.title, each.condition) for each in groups],
        search=line_matches,
        page_size=20,
    )
    return {"table": table, "group": group, "values": values_of(lines, groups)}
