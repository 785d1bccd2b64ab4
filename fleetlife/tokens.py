"""Issue API tokens and authenticate requests by them."""

import secrets
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from fleetlife.models import ApiToken


def issue(token: ApiToken) -> str:
    """Store the token and return its key, which cannot be recovered later."""
    key = f"fl_{secrets.token_urlsafe(32)}"
    token.digest = ApiToken.digest_of(key)
    token.full_clean()
    token.save()
    return key


def token_of(request: HttpRequest) -> ApiToken | None:
    """The request's token, or None if it sends none. Raises AuthenticationFailed if it is not valid."""
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() not in ("bearer", "token"):
        return None
    token = ApiToken.objects.select_related("user").filter(digest=ApiToken.digest_of(key.strip())).first()
    if token is None or token.revoked or not token.user.is_active:
        raise exceptions.AuthenticationFailed("The token is unknown or has been revoked.")
    if token.expires and token.expires < timezone.localdate():
        raise exceptions.AuthenticationFailed(f"The token expired on {token.expires}.")
    return token


def bears_valid_token(request: HttpRequest) -> bool:
    try:
        return token_of(request) is not None
    except exceptions.AuthenticationFailed:
        return False


class TokenAuthentication(authentication.BaseAuthentication):
    """Lets a request act as its token's user. A read-only token may only read and calculate."""

    def authenticate(self, request: Request) -> tuple[Any, ApiToken] | None:
        if (token := token_of(request)) is None:
            return None
        harmless = getattr((request.parser_context or {}).get("view"), "changes_nothing", False)
        if token.read_only and not harmless and request.method not in permissions.SAFE_METHODS:
            raise exceptions.PermissionDenied("The token is read-only.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    """Describes the tokens in the OpenAPI schema."""

    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
