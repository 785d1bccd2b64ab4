"""The translation of sentences that are stored with the results."""

from functools import cache

from django.conf import settings
from django.utils import translation


@cache
def gettext(message: str) -> str:
    """The message in the site's language, whoever prompted it. Cached, since every order line asks."""
    with translation.override(settings.LANGUAGE_CODE):
        return translation.gettext(message)
