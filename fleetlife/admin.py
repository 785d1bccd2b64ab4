"""People and their API tokens."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.admin import actions
from django.contrib.admin.models import LogEntry
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db import models
from django.db.models.deletion import get_candidate_relations_to_delete
from django.db.models.signals import pre_delete
from django.dispatch import receiver
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _
from unfold import forms as unfold_forms
from unfold.admin import ModelAdmin

from fleet.models import DepotLimit
from fleet.web.admin import DeletionMixin, RecordInline
from fleet.web.pages import DateInput, render_page
from fleetlife.models import ApiToken
from fleetlife.tokens import issue

admin.site.unregister([User, Group])


class DepotLimitInline(RecordInline):
    model = DepotLimit
    extra = 0
    verbose_name = _("depot")
    verbose_name_plural = _("Limited to these depots (none: the whole fleet)")


def is_named_in_records(user: User) -> bool:
    """Whether a record or a history names the user. Their own tokens, roles and depots do not count."""
    relations: Any = get_candidate_relations_to_delete(User._meta)  # type: ignore[arg-type]
    return any(
        relation.related_model._base_manager.filter(**{relation.field.name: user}).exists()
        for relation in relations
        if relation.on_delete is not models.CASCADE or relation.related_model is LogEntry
    )


@receiver(pre_delete, sender=User)
def keep_named_user(instance: User, **kwargs: Any) -> None:
    """Refuse also where the admin's pages are bypassed, as in a script."""
    if is_named_in_records(instance):
        raise models.ProtectedError(f"The records name {instance}. Deactivate the user instead.", {instance})


@admin.register(User)
class UserAdmin(DeletionMixin, auth_admin.UserAdmin, ModelAdmin):
    actions = ["deactivate", "delete_selected"]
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

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        user = self.get_object(request, object_id)
        if user and self.has_delete_permission(request, user) and (refusal := self._refusal(request, [user])):
            return refusal
        return super().delete_view(request, object_id, extra_context)

    @admin.action(permissions=["delete"], description=_("Delete selected users"))
    def delete_selected(self, request: HttpRequest, users: models.QuerySet[User]) -> HttpResponse | None:
        return self._refusal(request, list(users)) or actions.delete_selected(self, request, users)

    @admin.action(permissions=["change"], description=_("Deactivate selected users"))
    def deactivate(self, request: HttpRequest, users: models.QuerySet[User]) -> None:
        for user in users:
            if user == request.user:
                messages.warning(request, _("You stay active: deactivating yourself would lock you out."))
                continue
            user.is_active = False
            user.save(update_fields=["is_active"])
            self.log_change(request, user, [{"changed": {"fields": ["Active"]}}])
            messages.success(request, _("%s is deactivated.") % user)

    def _refusal(self, request: HttpRequest, users: list[User]) -> HttpResponse | None:
        """The answer if some of these users must not be deleted."""
        if request.user in users:
            messages.error(request, _("Nobody was deleted: you cannot delete yourself."))
            return redirect("admin:auth_user_changelist")
        named = [user for user in users if is_named_in_records(user)]
        return self._offer_to_deactivate(request, named) if named else None

    def _offer_to_deactivate(self, request: HttpRequest, users: list[User]) -> HttpResponse:
        return render_page(
            request,
            "fleetlife/keep_users.html",
            str(_("Deactivate instead of deleting")),
            people=users,
            may_deactivate=self.has_change_permission(request) and any(user.is_active for user in users),
        )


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
