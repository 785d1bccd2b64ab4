"""The addresses and menu entries of planning's pages."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from fleet.web.pages import Entry
from reliability.planning.allocations import views as allocations
from reliability.planning.due import views as due
from reliability.planning.intervals import views as intervals
from reliability.planning.wear import views as wear

urlpatterns = [
    path("intervals/", intervals.interval_list, name="intervals"),
    path("intervals/<int:component_id>/", intervals.interval_detail, name="interval"),
    path("due/", due.due_list, name="due"),
    path("allocations/", allocations.allocation_list, name="allocations"),
    path("allocations/<int:target_id>/", allocations.allocation_detail, name="allocation"),
    path("wear/", wear.study_list, name="wear-studies"),
    path("wear/<int:study_id>/", wear.study_detail, name="wear-study"),
    path("wear/<int:study_id>/compare/", wear.compare, name="wear-compare"),
    path("wear/<int:study_id>/adopt/", wear.adopt, name="wear-adopt"),
]

MENU = [
    Entry(_("Intervals"), "tune", "reliability:intervals", "reliability.view_recommendation"),
    Entry(_("Due list"), "event_upcoming", "reliability:due", "reliability.view_duework"),
    Entry(_("Allocations"), "pie_chart", "reliability:allocations", "reliability.view_storedallocation"),
    Entry(_("Wear studies"), "straighten", "reliability:wear-studies", "reliability.view_wearstudy"),
]
