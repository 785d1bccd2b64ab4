"""The page of the cores that are away to be rebuilt."""

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fleet.access import depots_of, require_own
from fleet.models import Depot, Part
from fleet.services import record_once
from fleet.today import planning_date
from fleet.web.pages import page, render_page
from forecasting.models import CoreReturn
from forecasting.stock.pools import all_pools


class CoreForm(forms.Form):
    part = forms.ModelChoiceField(Part.objects.all())
    depot = forms.ModelChoiceField(Depot.objects.all(), required=False)
    removed_on = forms.DateField()
    occurrence = forms.IntegerField(min_value=1)
    scrapped = forms.BooleanField(required=False)


@page("forecasting.view_corereturn")
def cores(request: HttpRequest) -> HttpResponse:
    pools = all_pools(planning_date(), depots_of(request.user))
    names = dict(Depot.objects.values_list("pk", "name"))
    shown = [(pool, [(each, names.get(each.depot_id or 0)) for each in pool.away]) for pool in pools]
    return render_page(request, "forecasting/cores.html", _("Rebuilt units"), pools=shown)


@page("forecasting.add_corereturn")
@require_POST
def settle(request: HttpRequest) -> HttpResponse:
    """Record that one core came back today, or was scrapped."""
    form = CoreForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError(_("That core was not found. Choose it from the list again."))
        with transaction.atomic():
            core, _is_new = record_once(CoreReturn(date=planning_date(), **form.cleaned_data), again=True)
            require_own(core, request.user)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, _("Recorded: %s.") % core)
    return redirect("forecasting:cores")
