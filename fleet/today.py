"""The day that results are computed for."""

from datetime import date

from django.conf import settings
from django.utils import timezone


def planning_date() -> date:
    """Today, unless the site is set to look at an earlier day."""
    return settings.AS_OF or timezone.localdate()
