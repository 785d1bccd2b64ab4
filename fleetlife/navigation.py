"""The sidebar. People see the entries that they may open."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from exchange import urls as exchange_urls
from exchange.catalogue import CALCULATORS
from fleet.web.menu import Entry, listing
from forecasting import urls as forecasting_urls
from reliability.analysis import urls as analysis_urls
from reliability.planning import urls as planning_urls
from workshop import urls as workshop_urls

SECTIONS: dict[StrOrPromise | None, list[Entry]] = {
    None: [Entry(_("Home"), "dashboard", "admin:index")],
    _("Workshop"): [
        *workshop_urls.MENU,
        listing("fleet.Event", "build"),
        listing("fleet.Reading", "speed"),
        listing("fleet.Vehicle", "directions_bus"),
    ],
    _("Reliability"): [*analysis_urls.MENU, *planning_urls.MENU],
    _("Logistics"): forecasting_urls.MENU,
    _("Files"): exchange_urls.MENU,
    _("Calculators"): [Entry(each.title, "calculate", f"{each.name}-page") for each in CALCULATORS],
    _("Set-up"): [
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
}
FOLDED = (_("Calculators"), _("Set-up"))


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    sections = []
    for title, entries in SECTIONS.items():
        items = [
            {"title": entry.title, "icon": entry.icon, "link": reverse(entry.url_name)}
            for entry in entries
            if entry.permission is None or request.user.has_perm(entry.permission)
        ]
        if items:
            sections.append({"title": title, "items": items, "collapsible": title in FOLDED})
    return sections
