"""A calculator as an API route, and as a page whose form is made from the serializer of its inputs."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, permissions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.web.api import JsonParser
from fleet.web.ignored import CheckedView
from fleet.web.pages import StyledForm, View, page, render_page
from reliability.calculators.base import Calculator, Values
from reliability.stats import InputError
from reliability.stats.families import PARAMETERS


def api_view(calculator: Calculator) -> Any:
    class CalculatorView(CheckedView):
        permission_classes = [permissions.IsAuthenticated]
        parser_classes = [parsers.MultiPartParser if "file" in calculator.inputs().fields else JsonParser]
        changes_nothing = True

        @extend_schema(
            request=calculator.inputs, responses=calculator.output, description=str(calculator.summary)
        )
        def post(self, request: Request) -> Response:
            return Response(calculator.run(request.data)[1])

    return CalculatorView.as_view()


def page_view(calculator: Calculator) -> View:
    @page()
    def view(request: HttpRequest) -> HttpResponse:
        form_class = form_of(calculator)
        form = form_class(request.POST, request.FILES) if request.method == "POST" else form_class()
        shown: Values = {}
        if form.is_valid():
            try:
                inputs, result = calculator.run(as_inputs(form.cleaned_data))
                shown = {"result": result, **calculator.present(inputs, result)}
            except InputError as error:
                form.add_error(None, str(error))
            except serializers.ValidationError as error:
                for name, messages in error.detail.items():
                    form.add_error(name if name in form.fields else None, list(map(str, messages)))
        return render_page(
            request,
            "reliability/calculator.html",
            str(calculator.title),
            calculator=calculator,
            form=form,
            **shown,
        )

    return view


class NamesField(forms.CharField):
    """A list of names, typed with commas between them."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return super().widget_attrs(widget) | {"placeholder": _("Names, with commas between them")}

    def clean(self, value: str | None) -> list[str]:
        return [name.strip() for name in super().clean(value).split(",") if name.strip()]


def form_of(calculator: Calculator) -> type[StyledForm]:
    return type("CalculatorForm", (StyledForm,), _form_fields(calculator))


def _form_fields(calculator: Calculator) -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    for name, field in calculator.inputs().fields.items():
        if name == "params":
            fields |= _parameter_fields()
            continue
        initial = field.initial if field.default is serializers.empty else field.default
        common: Values = {
            "label": field.label,
            "help_text": field.help_text or "",
            "required": field.required,
        }
        if isinstance(field, serializers.FileField):
            fields[name] = forms.FileField(**common)
        elif isinstance(field, serializers.ChoiceField):
            blank = [] if initial else [("", "–")]
            choices = [*blank, *field.choices.items()]
            fields[name] = forms.ChoiceField(choices=choices, initial=initial, **common)
        elif isinstance(field, serializers.BooleanField):
            fields[name] = forms.BooleanField(initial=initial, **common)
        elif isinstance(field, serializers.ListField):
            fields[name] = NamesField(max_length=2000, **common)
        elif isinstance(field, serializers.CharField):
            fields[name] = forms.CharField(**common)
        else:
            kind = forms.IntegerField if isinstance(field, serializers.IntegerField) else forms.FloatField
            fields[name] = kind(initial=initial, **common)
        # A serializer field's style={"shown_for": "criterion=cost readiness"} hides it for other choices.
        if "shown_for" in field.style:
            fields[name].widget.attrs["data-shown-for"] = field.style["shown_for"]
    return fields


def _parameter_fields() -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    for name in dict.fromkeys(name for names in PARAMETERS.values() for name in names):
        families = " ".join(family for family, names in PARAMETERS.items() if name in names)
        widget = forms.NumberInput({"data-shown-for": f"family={families}"})
        fields[f"param_{name}"] = forms.FloatField(label=name.capitalize(), required=False, widget=widget)
    return fields


def as_inputs(entered: Values) -> Values:
    """Turn a form's cleaned data into the input of the calculator's serializer."""
    given = {name: value for name, value in entered.items() if value not in (None, "")}
    if "param_shape" in entered:
        names = PARAMETERS[entered["family"]]
        given["params"] = {name: given[f"param_{name}"] for name in names if f"param_{name}" in given}
    return given
