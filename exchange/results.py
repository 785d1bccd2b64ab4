"""The result tables that a user may export, cut down to the user's depots."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from exchange.catalogue import REPORTS
from fleet.access import depots_of, visible
from fleet.models import Component, Depot, Vehicle
from fleet.reports import Report, Rows

# The title of each table, and the permission of the page or API route that shows the same.
TABLES = {
    "lives": (_("Lives that are fitted"), "reliability.view_storedfit"),
    "fits": (_("Fitted life distributions"), "reliability.view_storedfit"),
    "life-analyses": (_("Life of each component"), "reliability.view_storedfit"),
    "fit-history": (_("How the fits have changed"), "reliability.view_storedfit"),
    "goodness": (_("Goodness of fit"), "reliability.view_storedfit"),
    "causes": (_("Why parts fail"), "reliability.view_storedfit"),
    "findings": (_("Findings"), "fleet.view_part"),
    "intervals": (_("Recommended intervals"), "reliability.view_recommendation"),
    "intervals-by-model": (_("Recommended intervals by model"), "reliability.view_modelrecommendation"),
    "uncertainty": (_("Uncertainty of the intervals"), "reliability.view_recommendation"),
    "adopted": (_("Adopted intervals"), "reliability.view_adoptedinterval"),
    "due": (_("Due list"), "reliability.view_duework"),
    "allocations": (_("Reliability allocations"), "reliability.view_storedallocation"),
    "wear": (_("Wear lives"), "reliability.view_wearresult"),
    "forecast": (_("Demand forecast"), "forecasting.view_forecastmonth"),
    "part-forecast": (_("Demand for each part number"), "forecasting.view_forecastmonth"),
    "orders": (_("Order lines"), "forecasting.view_order"),
    "stock": (_("Stock levels"), "forecasting.view_stocklevel"),
    "stock-plan": (_("Stock value against fill rate"), "forecasting.view_stockpolicy"),
    "proposals": (_("Possible components"), "fleet.add_component"),
}
# Their rows mix the records of all depots, so they cannot be cut down.
FOR_ALL_DEPOTS_ONLY = {"causes", "findings", "proposals"}


def results_for(user: Any) -> dict[str, Any]:
    """The titles of the reports that the user may export. One not in TABLES is for superusers alone."""
    return {
        name: TABLES[name][0] if name in TABLES else name
        for name in REPORTS
        if (user.has_perm(TABLES[name][1]) if name in TABLES else user.is_superuser)
        and (name not in FOR_ALL_DEPOTS_ONLY or depots_of(user) is None)
    }


def visible_rows(report: Report, component: Component | None, user: Any) -> Rows:
    rows = report.rows(component)
    if depots_of(user) is None:
        return rows
    own = {
        "vehicle": set(visible(Vehicle.objects.all(), user).values_list("number", flat=True)),
        "depot": set(visible(Depot.objects.all(), user).values_list("name", flat=True)),
    }
    return [row for row in rows if all(row[key] in names for key, names in own.items() if key in row)]
