"""Pages of our own inside the admin's frame and behind its login, and their entries in the sidebar."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

from django import forms
from django.apps import apps
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.text import capfirst
from django_stubs_ext import StrOrPromise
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
    """Render a template with the admin's sidebar and header."""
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


class Entry(NamedTuple):
    """An entry of the sidebar. Each app lists its own as MENU."""

    title: StrOrPromise
    icon: str  # a Material Symbols name
    url_name: str
    permission: str | None = None


def listing(model: str, icon: str) -> Entry:
    """The entry that opens a model's admin list."""
    meta = apps.get_model(model)._meta
    return Entry(
        capfirst(meta.verbose_name_plural) or model,
        icon,
        f"admin:{meta.app_label}_{meta.model_name}_changelist",
        f"{meta.app_label}.view_{meta.model_name}",
    )
