from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from rest_framework import serializers

from fleet.web.pages import StyledForm, page, render_page
from forecasting.api.what_if import QuestionSerializer
from forecasting.what_if import answer

FIELD_KINDS = {
    serializers.IntegerField: forms.IntegerField,
    serializers.DateField: forms.DateField,
    serializers.BooleanField: forms.BooleanField,
}


def _form_field(field: serializers.Field) -> forms.Field:
    common = {"label": field.label, "help_text": field.help_text, "required": False}
    if isinstance(field, serializers.RelatedField):
        return forms.ChoiceField(choices=[("", "–"), *field.choices.items()], **common)
    return FIELD_KINDS.get(type(field), forms.FloatField)(**common)


@page("forecasting.view_forecastmonth")
def what_if(request: HttpRequest) -> HttpResponse:
    fields = {name: _form_field(field) for name, field in QuestionSerializer().fields.items()}
    asked = request.GET if "usage_percent" in request.GET else None
    initial = {"usage_percent": 100, "component": request.GET.get("component")}
    form = type("WhatIfForm", (StyledForm,), fields)(asked, initial=initial)
    result = None
    if form.is_valid():
        try:
            result = answer(QuestionSerializer.read(form.cleaned_data))
        except serializers.ValidationError as error:
            form.add_error(None, ValidationError(dict(error.detail)))
        except ValidationError as error:
            form.add_error(None, error)
    return render_page(request, "forecasting/what_if.html", _("What if"), form=form, result=result)
