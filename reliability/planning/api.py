"""The router of planning's API routes."""

from rest_framework import routers

from reliability.planning.allocations import api as allocations
from reliability.planning.due import api as due
from reliability.planning.intervals import api as intervals
from reliability.planning.wear import api as wear
from reliability.planning.wear.api import WearResultViewSet

router = routers.SimpleRouter()
router.register("intervals", intervals.IntervalViewSet)
router.register("model-intervals", intervals.ModelIntervalViewSet)
router.register("interval-settings", intervals.IntervalSettingsViewSet)
router.register("due", due.DueViewSet)
router.register("allocations", allocations.AllocationViewSet)
router.register("allocation-targets", allocations.AllocationTargetViewSet)
router.register("allocation-subsystems", allocations.SubsystemInputViewSet)
router.register("wear-studies", wear.WearStudyViewSet)
router.register("wear-parts", wear.WearPartViewSet)
router.register("wear-measurements", wear.WearMeasurementViewSet)
router.register("wear-results", WearResultViewSet)
