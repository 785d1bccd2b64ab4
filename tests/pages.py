"""The site's routes as addresses of records that exist."""

import re

from exchange.models import Upload
from fleet.models import Component, Event, Part, Reading, Vehicle
from forecasting.models import Order
from reliability.planning.models import AllocationTarget, WearStudy
from tests.routes import address, routes
from workshop.models import WorkOrder

SUBJECTS = {
    "component_id": Component,
    "vehicle_id": Vehicle,
    "target_id": AllocationTarget,
    "study_id": WearStudy,
    "/admin/orders/": Order,
    "part_id": Part,
    "/admin/work-orders/": WorkOrder,
    "/admin/quality/readings/": Reading,
    "/admin/quality/": Event,
    "/admin/import/": Upload,
}
MISSING = 999_999


def subject_of(pattern, view):
    """The model whose id is in the address, if there is one."""
    if "<" not in pattern and "(" not in pattern:
        return None
    if model := next((model for part, model in SUBJECTS.items() if part in pattern), None):
        return model
    if hasattr(view, "model_admin"):
        return view.model_admin.model
    return getattr(getattr(getattr(view, "cls", None), "queryset", None), "model", None)


def real_address(pattern, view, record=None):
    model = subject_of(pattern, view)
    record = record or (model and model._default_manager.order_by("pk").first())
    pattern = re.sub(r"<\w+:file_type>", "csv", pattern).replace("<slug:kind>", "events")
    if "([^/]+)/history/" in pattern:
        version = record.history.first().pk if record else MISSING
        return pattern.replace("([^/]+)", str(record.pk if record else MISSING), 1).replace(
            "([^/]+)", str(version)
        )
    return address(pattern, str(record.pk if record else MISSING))


def pages_and_lists():
    """Everything that people open or programs list. No actions, downloads or on-request analyses."""
    actions = """adjust publish revise receive close resend assign complete cancel adopt check bulk goodness
        commit undo delete export evidence what-if login logout search autocomplete r schema password
        settle arrived preview
        send answer document accept dismiss restore jobs job/components job/details open/components"""
    left_out = re.compile(
        f"/({'|'.join(actions.split())})/"
        r"|file_type|/v1/calculators/|/quality/\w+/<|/import/<|<url>|object_id>/$|/history/\("
    )
    for pattern, view in routes():
        if (
            pattern != "/"
            and not left_out.search(pattern)
            and str(MISSING) not in (path := real_address(pattern, view))
        ):
            yield path
