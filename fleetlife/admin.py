"""People and their API tokens."""

from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db import models
from django.forms import ModelForm
from django.http import HttpRequest
from django.template.response import TemplateResponse
from unfold import forms as unfold_forms
from unfold.admin import ModelAdmin

from fleet.web.pages import DateInput, render_page
from fleetlife.models import ApiToken
from fleetlife.tokens import issue

admin.site.unregister([User, Group])


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin, ModelAdmin):
    form = unfold_forms.UserChangeForm
    add_form = unfold_forms.UserCreationForm
    change_password_form = unfold_forms.AdminPasswordChangeForm

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        # Every page is an admin page, so a new user who is not staff could not log in at all.
        obj.is_staff = obj.is_staff or not change
        super().save_model(request, obj, form, change)


@admin.register(Group)
class GroupAdmin(auth_admin.GroupAdmin, ModelAdmin):
    pass


@admin.register(ApiToken)
class ApiTokenAdmin(ModelAdmin):
    list_display = ["name", "user", "read_only", "expires", "revoked", "created"]
    list_select_related = ["user"]
    formfield_overrides = {models.DateField: {"widget": DateInput}}

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[ApiToken]:
        tokens = super().get_queryset(request)
        return tokens if request.user.is_superuser else tokens.filter(user=request.user)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # A token for someone else would be a way to act as them.
        return [] if obj is None and request.user.is_superuser else ["user"]

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        if change:
            obj.save()
        else:
            obj.user_id = obj.user_id or request.user.pk
            obj.key = issue(obj)

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: Any = None) -> TemplateResponse:
        return render_page(request, "fleetlife/token.html", f"API token: {obj}", key=obj.key)
