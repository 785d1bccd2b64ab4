"""People and their API tokens."""

from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db import models
from django.forms import ModelForm
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _
from unfold import forms as unfold_forms
from unfold.admin import ModelAdmin

from fleet.models import DepotLimit
from fleet.web.admin import RecordInline
from fleet.web.pages import DateInput, render_page
from fleetlife.models import ApiToken
from fleetlife.tokens import issue

admin.site.unregister([User, Group])


class DepotLimitInline(RecordInline):
    model = DepotLimit
    extra = 0
    verbose_name = _("depot")
    verbose_name_plural = _("Limited to these depots (none: the whole fleet)")


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin, ModelAdmin):
    list_display = ("username", "first_name", "last_name", "roles", "is_active")
    inlines = [DepotLimitInline]
    filter_horizontal = ("user_permissions",)
    autocomplete_fields = ["groups"]
    add_fieldsets = [(None, {"fields": ["username", "password1", "password2", "groups"]})]
    form = unfold_forms.UserChangeForm
    add_form = unfold_forms.UserCreationForm
    change_password_form = unfold_forms.AdminPasswordChangeForm

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    @admin.display(description=_("roles"))
    def roles(self, user: User) -> str:
        return ", ".join(group.name for group in user.groups.all())

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        # Every page is an admin page, so a new user who is not staff could not log in at all.
        obj.is_staff = obj.is_staff or not change
        super().save_model(request, obj, form, change)


@admin.register(Group)
class GroupAdmin(auth_admin.GroupAdmin, ModelAdmin):
    pass


def _manages_users(request: HttpRequest) -> bool:
    return request.user.has_perm("auth.change_user")


@admin.register(ApiToken)
class ApiTokenAdmin(ModelAdmin):
    list_display = ["name", "user", "read_only", "expires", "revoked", "created"]
    list_select_related = ["user"]
    formfield_overrides = {models.DateField: {"widget": DateInput}}

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[ApiToken]:
        tokens = super().get_queryset(request)
        return tokens if _manages_users(request) else tokens.filter(user=request.user)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # A token for someone else would be a way to act as them.
        return [] if obj is None and _manages_users(request) else ["user"]

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        if change:
            obj.save()
        else:
            obj.user_id = obj.user_id or request.user.pk
            obj.key = issue(obj)

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: Any = None) -> TemplateResponse:
        return render_page(request, "fleetlife/token.html", _("API token: %s") % obj, key=obj.key)
