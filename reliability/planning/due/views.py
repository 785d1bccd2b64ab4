"""The page of the due list, and its downloads."""

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.access import visible
from fleet.models import Component, Depot, Vehicle
from fleet.web.downloads import download
from fleet.web.pages import StyledForm, page, render_page
from reliability.planning.due.listing import COLUMNS, DEFAULT_DAYS, MAX_DAYS_AHEAD, DueList, due_rows
from reliability.planning.models import Recommendation

VISITS_PER_PAGE = 50


class DueFilter(StyledForm):
    depot = forms.ModelChoiceField(
        Depot.objects.all(), required=False, label=_("Depot"), empty_label=_("All")
    )
    component = forms.ModelChoiceField(
        Component.objects.all(), required=False, label=_("Component"), empty_label=_("All")
    )
    vehicle = forms.CharField(required=False, label=_("Vehicle"))
    days = forms.IntegerField(min_value=0, max_value=MAX_DAYS_AHEAD, label=_("Days ahead"))

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET.dict() | {"days": request.GET.get("days") or DEFAULT_DAYS})
        self.vehicles = visible(Vehicle.objects.all(), request.user)
        self.fields["depot"].queryset = visible(Depot.objects.all(), request.user)  # type: ignore[attr-defined]

    def due_list(self) -> DueList:
        chosen, vehicles = self.cleaned_data, self.vehicles
        if chosen["depot"]:
            vehicles = vehicles.filter(depot=chosen["depot"])
        if chosen["vehicle"]:
            vehicles = vehicles.filter(number__iexact=chosen["vehicle"])
        return DueList(vehicles, chosen["days"], chosen["component"])


@page("reliability.view_duework")
def due_list(request: HttpRequest) -> HttpResponse:
    form, template = DueFilter(request), "reliability/planning/due.html"
    if not form.is_valid():
        return render_page(request, template, gettext("Due list"), form=form)
    due = form.due_list()
    if file_type := request.GET.get("download"):
        return download(f"due {due.as_of or ''}", file_type, COLUMNS, due_rows(due))
    unscheduled = request.GET.get("show") == "unscheduled"
    visits = Paginator(due.unscheduled if unscheduled else due.visits, VISITS_PER_PAGE)
    return render_page(
        request,
        template,
        gettext("Due list"),
        form=form,
        due=due,
        unscheduled=unscheduled,
        page=visits.get_page(request.GET.get("page")),
        moved=Recommendation.objects.exclude(moved="").select_related("component"),
    )
