from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fleet.web.downloads import download
from fleet.web.pages import page, render_page
from reliability.analysis.models import EnteredLife
from reliability.analysis.queries import planning_life
from reliability.planning.forms import stored
from reliability.planning.models import WearResult, WearStudy
from reliability.planning.wear.adopting import ADOPTING, adopt_life, is_life_of, obstacle_to_adopting
from reliability.planning.wear.charts import alpha_chart, life_charts
from reliability.planning.wear.inputs import StudyInputs
from reliability.planning.wear.judging import MOST_COMPARED, ComparisonForm, set_judgments
from reliability.planning.wear.measurement_file import MEASUREMENTS, measurement_rows
from reliability.stats import Fit, quantile_bounds
from reliability.stats.planning import ahp_weights

STUDIES = WearStudy.objects.select_related("component", "result")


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
        **(_life(study, Fit.from_dict(details["life"])) if details["life"] else {}),
    )


def _levels(inputs: StudyInputs, weighed: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Every level that has something to compare, with its weights where there are some."""
    by_group = {level["group"]: level for level in weighed}
    levels = []
    for group, items in inputs.levels.items():
        level: dict[str, Any] = by_group.get(group, {}) | {
            "group": group,
            "comparable": len(items) <= MOST_COMPARED,
        }
        if level.get("judged"):
            weights = {row["item"]: row["by_alpha"] for row in level["weights"]}
            title = _("Weights against α: %(level)s") % {"level": group or _("the groups")}
            level["chart"] = alpha_chart(title, level["alphas"], weights)
        if len(items) > 1:
            levels.append(level)
    return levels


def _life(study: WearStudy, life: Fit) -> dict[str, Any]:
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
    if not 1 < len(items) <= MOST_COMPARED:
        raise Http404
    judgments = inputs.judgments_at(level)
    form = ComparisonForm(request.POST if request.method == "POST" else None, items, judgments)
    if stored(form, lambda answers: set_judgments(study, level, form.judgments())):
        messages.success(request, _("The judgments are saved."))
        if form.judgments() and (
            warning := ahp_weights(form.judgments(), study.alpha, study.optimism).warning
        ):
            messages.warning(request, warning)
            return redirect(request.get_full_path())
        return redirect(study)
    title = _("Compare the specimens of %(group)s") % {"group": level} if level else _("Compare the groups")
    return render_page(request, "reliability/planning/compare.html", title, study=study, form=form)


@page(*ADOPTING)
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
