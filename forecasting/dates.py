from datetime import date, timedelta


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def month_end(day: date, months_later: int = 0) -> date:
    return month_start(day, months_later + 1) - timedelta(days=1)
