"""The pages of wear studies, with their charts and the pairwise-comparison form."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np
from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from unfold.widgets import UnfoldAdminSelectWidget

from fleet.changes import lock_records
from fleet.services import save_record
from fleet.web.charts import Axis, Chart, Series
from fleet.web.downloads import download
from fleet.web.pages import page, render_page
from reliability.analysis.models import EnteredLife
from reliability.analysis.queries import planning_life
from reliability.planning.comparisons import alpha_chart, choice_of, choices, judgment_of
from reliability.planning.importing import MEASUREMENTS, measurement_rows
from reliability.planning.models import WearResult, WearStudy
from reliability.planning.records import save_form
from reliability.planning.wear.results import (
    ADOPT_PERMISSIONS,
    StudyInputs,
    adopt_life,
    is_life_of,
    obstacle_to_adopting,
)
from reliability.stats import Fit, quantile_bounds
from reliability.stats.planning import Judgment, ahp_weights

MAX_COMPARED = 15  # 105 questions

STUDIES = WearStudy.objects.select_related("component", "result")

MAX_POINTS = 200


class ComparisonForm(forms.Form):
    """A form with one question for each pair of items. With no answers, all items weigh the same."""

    def __init__(
        self, data: Mapping[str, Any] | None, items: Sequence[str], judgments: Sequence[Judgment]
    ) -> None:
        known = {frozenset((each.item, each.over)): each for each in judgments}
        # Named after the pair, so that a specimen added meanwhile cannot shift the answers.
        self.pairs = {
            f"pair-{first.encode().hex()}-{second.encode().hex()}": (first, second)
            for first, second in combinations(items, 2)
        }
        super().__init__(data)
        for name, pair in self.pairs.items():
            self.fields[name] = _question(*pair, known.get(frozenset(pair)))

    def clean(self) -> None:
        if any(self.cleaned_data.values()):
            for name in [name for name, answer in self.cleaned_data.items() if not answer]:
                self.add_error(name, _("Answer this too, or clear every answer for equal weights."))

    def judgments(self) -> list[Judgment]:
        return [
            judgment_of(*self.pairs[name], answer) for name, answer in self.cleaned_data.items() if answer
        ]


def _question(first: str, second: str, known: Judgment | None) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("%(first)s or %(second)s?") % {"first": first, "second": second},
        choices=[("", _("Not judged")), *choices(first, second)],
        initial=choice_of(first, known) if known else "",
        required=False,
        widget=UnfoldAdminSelectWidget,
    )


@transaction.atomic
def set_judgments(study: WearStudy, level: str, judgments: Sequence[Judgment]) -> None:
    """Replace the judgments of one level of the study."""
    lock_records()
    study.refresh_from_db()
    others = [row for row in study.judgments if row["group"] != level]
    study.judgments = [*others, *({"group": level, **asdict(each)} for each in judgments)]
    save_record(study)


@page("reliability.view_wearstudy")
def study_list(request: HttpRequest) -> HttpResponse:
    studies = Paginator(STUDIES.all(), 50).get_page(request.GET.get("page"))
    return render_page(request, "reliability/planning/wear_studies.html", _("Wear studies"), page=studies)


@page("reliability.view_wearstudy")
def study_detail(request: HttpRequest, study_id: int) -> HttpResponse:
    study = get_object_or_404(STUDIES, pk=study_id)
    if file_type := request.GET.get("download"):
        columns = [column.name for column in MEASUREMENTS.layout.columns]
        return download(study.name, file_type, columns, measurement_rows(study))
    inputs, result = StudyInputs.of(study), getattr(study, "result", None)
    details = result.details if result else {"levels": [], "parts": [], "life": None}
    return render_page(
        request,
        "reliability/planning/wear_study.html",
        _("Wear study: %(study)s") % {"study": study},
        study=study,
        stored=result,
        outdated=result is None or result.basis != WearResult.digest(inputs),
        details=details,
        charts=life_charts(details["parts"], study.unit),
        levels=_levels(inputs, details["levels"]),
        **(_life_context(study, Fit.from_dict(details["life"])) if details["life"] else {}),
    )


def _levels(inputs: StudyInputs, weighed: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return every level that has several items, with its weights and chart where they exist."""
    by_group = {level["group"]: level for level in weighed}
    levels = []
    for group, items in inputs.levels.items():
        level: dict[str, Any] = by_group.get(group, {}) | {
            "group": group,
            "comparable": len(items) <= MAX_COMPARED,
        }
        if level.get("judged"):
            weights = {row["item"]: row["by_alpha"] for row in level["weights"]}
            title = _("Weights against α: %(level)s") % {"level": group or _("the groups")}
            level["chart"] = alpha_chart(title, level["alphas"], weights)
        if len(items) > 1:
            levels.append(level)
    return levels


def _life_context(study: WearStudy, life: Fit) -> dict[str, Any]:
    shown: dict[str, Any] = {"b10": quantile_bounds(life, 0.1), "obstacle": obstacle_to_adopting(study)}
    if study.component and (entered := EnteredLife.objects.filter(component=study.component).first()):
        planned = planning_life(study.component)
        shown["adopted"] = is_life_of(entered, study, life)
        shown["entered"] = entered
        shown["outranked"] = planned is not None and planned.failures > 0 and planned.method != "wear_study"
    return shown


@page("reliability.change_wearstudy")
def compare(request: HttpRequest, study_id: int) -> HttpResponse:
    study, level = get_object_or_404(WearStudy, pk=study_id), request.GET.get("group", "")
    inputs = StudyInputs.of(study)
    items = inputs.levels.get(level, [])
    if not 1 < len(items) <= MAX_COMPARED:
        raise Http404
    judgments = inputs.judgments_at(level)
    form = ComparisonForm(request.POST if request.method == "POST" else None, items, judgments)
    if save_form(form, lambda answers: set_judgments(study, level, form.judgments())):
        messages.success(request, _("The judgments are saved."))
        if form.judgments() and (
            warning := ahp_weights(form.judgments(), study.alpha, study.optimism).warning
        ):
            messages.warning(request, warning)
            return redirect(request.get_full_path())
        return redirect(study)
    title = _("Compare the specimens of %(group)s") % {"group": level} if level else _("Compare the groups")
    return render_page(request, "reliability/planning/compare.html", title, study=study, form=form)


@page(*ADOPT_PERMISSIONS)
@require_POST
def adopt(request: HttpRequest, study_id: int) -> HttpResponse:
    study = get_object_or_404(STUDIES, pk=study_id)
    try:
        adopt_life(study)
        messages.success(
            request, _("The life is adopted for %(component)s.") % {"component": study.component}
        )
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(study)


def life_charts(parts: Sequence[Mapping[str, Any]], unit: str) -> list[Chart]:
    """Chart the reliability and hazard of each part that has a life, and of the pair."""
    fitted = [part for part in parts if part["life"]]
    if not fitted:
        return []
    lives = [Fit.from_dict(part["life"]).distribution for part in fitted]
    ends = [float(life.quantile(0.995)) for life in lives]
    ages = np.linspace(0, min(max(ends), 2 * min(ends)), 101)[1:]
    curves = [
        (part["part"], life.reliability(ages), life.hazard(ages))
        for part, life in zip(fitted, lives, strict=True)
    ]
    if len(curves) == 2:
        curves.append((_("The pair"), curves[0][1] * curves[1][1], curves[0][2] + curves[1][2]))
    reliability, hazard = [], []
    for place, (name, surviving, rate) in enumerate(curves):
        reliability.append(Series(name, "line", 100 * surviving, ages, colour=place))
        # Once almost none is left, the hazard would only flatten the rest of the chart.
        hazard.append(
            Series(name, "line", np.where(surviving > 0.005, 1000 * rate, np.nan), ages, colour=place)
        )
    reliability += [_specimens(part, place, ages[-1]) for place, part in enumerate(fitted)]
    age = Axis(_("Age (%(unit)s)") % {"unit": unit}, from_zero=True)
    rate_title = _("Wear-outs per 1,000 %(unit)s") % {"unit": unit}
    return [
        Chart(_("Reliability"), age, Axis(_("Still within the wear limit (%)"), from_zero=True), reliability),
        Chart(_("Hazard"), age, Axis(rate_title, from_zero=True), hazard),
    ]


def _specimens(part: Mapping[str, Any], colour: int, last_age: float) -> Series:
    shown = [each for each in part["specimens"] if each["life"] and each["life"] <= last_age]
    shown = shown[:: len(shown) // MAX_POINTS + 1]
    surviving = [100 * (1 - each["failed_share"]) for each in shown]
    return Series(
        _("%(part)s: specimens") % part, "points", surviving, [each["life"] for each in shown], colour=colour
    )
