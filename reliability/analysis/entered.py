"""Enter a life from a handbook or a wear study."""

from typing import Literal

from django.db import transaction

from fleet.changes import lock_records
from fleet.models import Component
from fleet.services import save_record
from reliability.analysis.models import EnteredLife
from reliability.stats import Fit


@transaction.atomic
def enter_life(
    component: Component, fit: Fit, *, source: Literal["handbook", "wear_study"], note: str
) -> EnteredLife:
    """`fit` is in the component's unit. It takes the place of an earlier entry, whose pin it keeps."""
    lock_records()
    entered = EnteredLife.objects.filter(component=component).first() or EnteredLife(component=component)
    entered.source, entered.note, entered.unit = source, note, component.unit
    entered.family, entered.params = fit.family, fit.distribution.params
    entered.covariance = fit.as_dict()["covariance"]
    return save_record(entered)
