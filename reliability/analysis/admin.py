"""The forms for pinning a fit and for entering a life."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseRedirect
from django.urls import reverse
from django.utils.translation import gettext as _
from unfold.widgets import UnfoldAdminDecimalFieldWidget

from fleet.web.admin import RecordAdmin
from reliability.analysis.labels import PARAMETER_HELP
from reliability.analysis.models import EnteredLife, FitSettings
from reliability.stats.families import PARAMETERS


class ComponentDecisionAdmin(RecordAdmin):
    list_select_related = ["component"]

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponseRedirect:
        return HttpResponseRedirect(reverse("reliability:component", args=[obj.component_id]))

    response_post_save_change = response_post_save_add


@admin.register(FitSettings)
class FitSettingsAdmin(ComponentDecisionAdmin):
    list_display = ["component", "family", "method", "assumed_shape"]
    fields = ["component", "family", "method", "assumed_shape", "bias_correction", "ties", "positions"]


ParameterFields: Any = type(
    "ParameterFields",
    (forms.ModelForm,),
    {
        name: forms.FloatField(required=False, help_text=text, widget=UnfoldAdminDecimalFieldWidget)
        for name, text in PARAMETER_HELP.items()
    },
)


class EnteredLifeForm(ParameterFields):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial |= self.instance.params or {}

    def clean(self) -> None:
        super().clean()
        names = PARAMETERS.get(self.cleaned_data.get("family"), ())
        for name in names:
            if self.cleaned_data.get(name) is None and name not in self.errors:
                self.add_error(name, _("This family needs a value here."))
        params = {} if self.errors else {name: self.cleaned_data[name] for name in names}
        self.instance.restate(self.cleaned_data.get("family"), params)


@admin.register(EnteredLife)
class EnteredLifeAdmin(ComponentDecisionAdmin):
    form = EnteredLifeForm
    list_display = ["component", "source", "family", "pinned"]
    fields = ["component", "source", "note", "family", *PARAMETER_HELP, "unit", "pinned"]
    conditional_fields = {
        name: " || ".join(f"family == '{family}'" for family, names in PARAMETERS.items() if name in names)
        for name in PARAMETER_HELP
    }
