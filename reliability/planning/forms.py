"""Forms that store a record through the services."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest

from fleet.models import Record
from fleet.web.pages import StyledForm


def record_form(model: type[Record], names: Sequence[str]) -> type[StyledForm]:
    return type(f"{model.__name__}Form", (StyledForm,), forms.fields_for_model(model, names))


def posted(request: HttpRequest, action: str, permission: str) -> Any:
    """The data of the form whose button was pressed, or None. One page may hold several forms."""
    if request.method != "POST" or request.POST.get("action") != action:
        return None
    if not request.user.has_perm(permission):
        raise PermissionDenied
    return request.POST


def stored(form: forms.Form, store: Callable[[dict[str, Any]], object]) -> bool:
    """Whether the form was sent and stored. A refusal becomes the form's errors."""
    if not form.is_valid():
        return False
    try:
        store(form.cleaned_data)
    except ValidationError as error:
        for name, errors in error.update_error_dict({}).items():
            form.add_error(name if name in form.fields else None, errors)
        return False
    return True
