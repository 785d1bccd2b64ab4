"""A calculator as a page and as an API route."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, permissions, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.web.api import JsonParser
from fleet.web.pages import View, page, render_page
from reliability.calculators.base import Calculator, Values
from reliability.calculators.forms import as_inputs, form_of
from reliability.stats import InputError


def api_view(calculator: Calculator) -> Any:
    class CalculatorView(APIView):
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
