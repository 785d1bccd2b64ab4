"""Pages of our own inside the admin's frame and behind its login."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from unfold import widgets

View = Callable[..., HttpResponse]


def page(*permissions: str) -> Callable[[View], View]:
    """Open a view to staff who hold all these permissions."""

    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if not request.user.has_perms(permissions):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        return admin.site.admin_view(checked)

    return decorate


def render_page(request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
    return TemplateResponse(
        request, template, {**admin.site.each_context(request), "title": title, **context}
    )


class DateInput(widgets.UnfoldAdminTextInputWidget):
    """The browser's own date picker, which is the best one on a phone."""

    input_type = "date"


class StyledForm(forms.Form):
    """Gives plain form fields the admin's look."""

    WIDGETS: dict[type[forms.Widget], Any] = {
        forms.TextInput: widgets.UnfoldAdminTextInputWidget,
        forms.NumberInput: widgets.UnfoldAdminDecimalFieldWidget,
        forms.DateInput: DateInput,
        forms.Textarea: widgets.UnfoldAdminTextareaWidget,
        forms.Select: widgets.UnfoldAdminSelectWidget,
        forms.CheckboxInput: widgets.UnfoldBooleanWidget,
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if styled := self.WIDGETS.get(type(field.widget)):
                plain, field.widget = field.widget, styled(attrs=field.widget.attrs)
                if isinstance(plain, forms.Select):
                    field.widget.choices = plain.choices
