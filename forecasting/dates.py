from datetime import date, timedelta

from django.conf import settings
from django.utils import timezone


def today() -> date:
    return settings.AS_OF or timezone.localdate()


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def month_end(day: date, months_later: int = 0) -> date:
    return month_start(day, months_later + 1) - timedelta(days=1)
