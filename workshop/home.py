"""The workshop's part of a home page. The template workshop/home_panel.html shows it."""

from typing import Any

from fleet.access import visible
from fleet.models import Event
from workshop.orders import MAY_RECORD_JOBS, open_orders
from workshop.quality.findings import flagged_events, flagged_readings, likely_duplicates, unread_vehicles
from workshop.vehicles.finding import vehicles_of

ORDERS_SHOWN = 10


def panel_context(user: Any) -> dict[str, Any]:
    """The user's work orders and the counts of doubtful records, under the one key `workshop`."""
    panel: dict[str, Any] = {"may_record": user.has_perms(MAY_RECORD_JOBS)}
    if user.has_perm("workshop.view_workorder"):
        mine = open_orders(user).filter(assignee=user)
        panel["orders"] = {
            "mine": list(mine[:ORDERS_SHOWN]),
            "more": max(0, mine.count() - ORDERS_SHOWN),
            "unassigned": open_orders(user).filter(assignee=None).count(),
        }
    if user.has_perms(["fleet.view_reading", "fleet.view_event"]):
        vehicles = vehicles_of(user)
        panel["checks"] = {
            "readings": flagged_readings(vehicles).count(),
            "events": flagged_events(vehicles).count(),
            "duplicates": len(likely_duplicates(visible(Event.objects.all(), user))),
            "silent": unread_vehicles(vehicles).count(),
        }
        panel["all_clear"] = not any(panel["checks"].values())
    return {"workshop": panel}
