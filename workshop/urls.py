from django.urls import path
from django.utils.translation import gettext_lazy as _

from fleet.web.pages import Entry
from workshop.views import job, lookups, orders, quality, readings, vehicle

app_name = "workshop"
urlpatterns = [
    path("job/", job.enter_job, name="job"),
    path("job/components/", lookups.find_components, name="find_components"),
    path("job/details/", lookups.component_details, name="component_details"),
    path("parts/search/", lookups.find_parts, name="find_parts"),
    path("readings/", readings.enter_readings, name="readings"),
    path("readings/check/", readings.check_meter, name="check_meter"),
    path("work-orders/", orders.order_list, name="work_orders"),
    path("work-orders/open/", orders.open_work_order, name="open_work_order"),
    path("work-orders/open/components/", lookups.find_components_to_order, name="find_components_to_order"),
    path("work-orders/<int:order_id>/", orders.order_detail, name="work_order"),
    path("work-orders/<int:order_id>/assign/", orders.assign, name="assign"),
    path("work-orders/<int:order_id>/complete/", job.complete, name="complete"),
    path("work-orders/<int:order_id>/cancel/", orders.cancel, name="cancel"),
    path("vehicles/<int:vehicle_id>/", vehicle.vehicle_page, name="vehicle"),
    path("serials/", vehicle.trace_serial, name="serial"),
    path("quality/", quality.quality, name="quality"),
    path("quality/readings/<int:record_id>/", quality.fix_reading, name="fix_reading"),
    path("quality/events/<int:record_id>/", quality.fix_event, name="fix_event"),
    path("quality/duplicates/<int:record_id>/", quality.settle_duplicate, name="settle_duplicate"),
]

MENU = [
    Entry(_("Record a job"), "handyman", "workshop:job", "fleet.add_event"),
    Entry(_("Enter readings"), "pin", "workshop:readings", "fleet.add_reading"),
    Entry(_("Work orders"), "assignment", "workshop:work_orders", "workshop.view_workorder"),
    Entry(_("Data quality"), "rule", "workshop:quality", "fleet.view_reading"),
    Entry(_("Trace a serial"), "barcode", "workshop:serial", "fleet.view_event"),
]
