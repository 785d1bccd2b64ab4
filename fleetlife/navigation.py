"""The sidebar and its calculators. People see the entries that they may open, their own work first."""

from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from exchange import urls as exchange_urls
from fleet.web.pages import Entry, listing
from forecasting import urls as forecasting_urls
from forecasting.calculator import DEMAND
from reliability.analysis import calculators as analysis_calculators
from reliability.analysis import urls as analysis_urls
from reliability.findings import views as findings
from reliability.planning import calculators as planning_calculators
from reliability.planning import urls as planning_urls
from workshop import urls as workshop_urls

CALCULATORS = [*analysis_calculators.CALCULATORS, *planning_calculators.CALCULATORS, DEMAND]


class Section(NamedTuple):
    title: StrOrPromise
    entries: list[Entry]
    first_for: str | None = None  # the permission of those whose daily work is here
    folded: bool = False


HOME = Section("", [Entry(_("Home"), "dashboard", "admin:index")])
SECTIONS = [
    Section(
        _("Workshop"),
        [
            *workshop_urls.MENU,
            listing("fleet.JobLine", "receipt_long"),
            listing("fleet.Event", "build"),
            listing("fleet.Reading", "speed"),
            listing("fleet.Vehicle", "directions_bus"),
        ],
        first_for="fleet.add_event",
    ),
    Section(
        _("Reliability"),
        [*findings.MENU, *analysis_urls.MENU, *planning_urls.MENU],
        first_for="reliability.add_adoptedinterval",
    ),
    Section(_("Logistics"), forecasting_urls.MENU, first_for="forecasting.publish_order"),
    Section(_("Files"), exchange_urls.MENU),
    Section(
        _("Calculators"),
        [Entry(each.title, "calculate", f"{each.name}-page") for each in CALCULATORS],
        folded=True,
    ),
    Section(
        _("Set-up"),
        [
            listing("fleet.Component", "category"),
            listing("fleet.Subsystem", "account_tree"),
            listing("fleet.VehicleModel", "commute"),
            listing("fleet.Depot", "warehouse"),
            listing("auth.User", "person"),
            listing("auth.Group", "group"),
            listing("fleetlife.ApiToken", "key"),
            Entry(_("Status"), "monitor_heart", "status", "fleetlife.view_run"),
            Entry(_("API reference"), "api", "api-docs"),
        ],
        folded=True,
    ),
]


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    may = request.user.has_perm
    own = [section for section in SECTIONS if section.first_for and may(section.first_for)]
    others = [section for section in SECTIONS if section not in own]
    shown = []
    for section in [HOME, *own, *others]:
        items = [
            {"title": entry.title, "icon": entry.icon, "link": reverse(entry.url_name)}
            for entry in section.entries
            if entry.permission is None or may(entry.permission)
        ]
        if items:
            shown.append({"title": section.title, "items": items, "collapsible": section.folded})
    return shown
