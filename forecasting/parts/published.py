"""Keep the part forecasts on which an order was published."""

from datetime import date

import numpy as np

from fleet.results import pack_arrays
from forecasting.models import PartForecast, PublishedPartForecast
from forecasting.models.part_forecasts import WHOLE_MONTHS


def keep_part_forecasts(order_month: date) -> None:
    """Copy the present forecasts for this order month. Only its first copy is kept, to rule out hindsight."""
    if PublishedPartForecast.objects.filter(order_month=order_month).exists():
        return
    forecasts = list(PartForecast.objects.exclude(depots=[]).order_by("part_id"))
    if not forecasts:
        return
    arrays = {
        name: np.array([getattr(each.figures, name)[-WHOLE_MONTHS:] for each in forecasts])
        for name in ("expected", "lower", "upper")
    }
    packed = pack_arrays(arrays | {"parts": np.array([each.part_id for each in forecasts])})
    PublishedPartForecast.objects.create(order_month=order_month, as_of=forecasts[0].as_of, packed=packed)
