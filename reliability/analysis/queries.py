"""Read the stored analysis."""

from fleet.models import Component
from reliability.analysis.models import StoredFit
from reliability.stats import Fit


def planning_life(component: Component) -> Fit | None:
    """The life that the latest recompute planned on."""
    stored = StoredFit.objects.filter(component=component, group=None, selected=True).first()
    return stored.fit if stored else None
