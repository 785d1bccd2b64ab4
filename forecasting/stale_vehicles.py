from typing import Any

from fleet.access import visible
from fleet.models import Vehicle
from forecasting.models import StoredForecast


def stale_vehicles(forecast: StoredForecast, user: Any) -> list[dict[str, Any]]:
    """Those of the user's vehicles whose usage the forecast had to estimate, the longest unread first."""
    last_read = forecast.stale_vehicles
    # Chosen here, since the whole fleet may be stale and a query cannot hold that many ids.
    vehicles = visible(Vehicle.objects.all(), user).values_list("pk", "number") if last_read else []
    rows = [
        {"id": pk, "vehicle": number, "last_reading": last_read[pk]}
        for pk, number in vehicles
        if pk in last_read
    ]
    return sorted(rows, key=lambda row: row["last_reading"])
