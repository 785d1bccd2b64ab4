"""Jobs, their lines and work orders in the API. Relations go by name, as they do for events."""

from rest_framework import routers

from workshop.api.jobs import JobViewSet
from workshop.api.lines import JobLineViewSet
from workshop.api.orders import WorkOrderViewSet

router = routers.SimpleRouter()
router.register("jobs", JobViewSet, basename="job")
router.register("job-lines", JobLineViewSet)
router.register("work-orders", WorkOrderViewSet)
