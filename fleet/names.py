"""The one way to compare names, in Python and on both databases.

The databases' own `lower` will not do: SQLite's knows only ASCII, and PostgreSQL's depends on its locale.
So a unique name stores its key in a column beside it, and Django's `iexact`, `icontains` and `istartswith`
are replaced by lookups that compare keys.
"""

import json
import sys
import unicodedata
from typing import Any, TypeVar

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models import lookups
from django.db.models.expressions import Col, Combinable
from django.dispatch import receiver

M = TypeVar("M", bound=models.Model)

SQL_FUNCTION = "fleetlife_name_key"


def name_key(text: str) -> str:
    """The form in which names are compared: without regard to letter case, spacing or Unicode composition."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


class NameKeyField(models.TextField):
    """Holds the key of another field, for indexes: `number_key` holds that of `number`.

    Saving and `bulk_create` fill it, and `KeyedQuerySet` does so for `update` and `bulk_update`.
    """

    def __init__(self, **kwargs: Any) -> None:
        kwargs.update(editable=False, blank=True, default="")
        super().__init__(**kwargs)

    @property
    def source(self) -> str:
        return self.name.removesuffix("_key")

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        key = name_key(str(getattr(model_instance, self.source) or ""))
        setattr(model_instance, self.attname, key)
        return key


def key_fields(model: type[models.Model]) -> list[NameKeyField]:
    return [field for field in model._meta.concrete_fields if isinstance(field, NameKeyField)]


class NameKey(models.Func):
    """`name_key` in SQL, for text that stores no key. No index may use it, or other tools could not write."""

    function = SQL_FUNCTION
    output_field = models.TextField()


class KeyedQuerySet(models.QuerySet[M]):
    """Keeps the stored keys in step when names are changed without saving each record."""

    def update(self, **values: Any) -> int:
        for key in key_fields(self.model):
            if (name := values.get(key.source)) is not None:
                values[key.name] = NameKey(name) if isinstance(name, Combinable) else name_key(str(name))
        return super().update(**values)


@receiver(connection_created)
def _define_on_sqlite(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            SQL_FUNCTION, 1, lambda text: text and name_key(str(text)), deterministic=True
        )


def postgresql_definition() -> str:
    """The statement that defines the SQL function on PostgreSQL, from Python's own table of characters."""
    folded = {
        character: " " if character.isspace() else character.casefold()
        for character in map(chr, range(sys.maxunicode + 1))
        if character.isspace() or character.casefold() != character
    }
    table = f"'{json.dumps(folded, ensure_ascii=False)}'::jsonb"
    return rf"""
        CREATE OR REPLACE FUNCTION {SQL_FUNCTION}(given text) RETURNS text
        LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $body$
        BEGIN
            IF octet_length(given) = length(given) THEN
                given := lower(given COLLATE "C");
            ELSE
                SELECT string_agg(coalesce({table} ->> letter, letter), '' ORDER BY place) INTO given
                FROM unnest(string_to_array(normalize(given, NFC), NULL)) WITH ORDINALITY AS t(letter, place);
            END IF;
            RETURN btrim(regexp_replace(given, '[\t-\r\x1c- ]+', ' ', 'g'));
        END
        $body$
    """


class _KeyLookup(models.Lookup):
    """Applies a case-sensitive lookup to the keys of both sides."""

    plain: type[models.Lookup]

    def as_sql(self, compiler: Any, connection: BaseDatabaseWrapper) -> Any:
        wanted = name_key(str(self.rhs)) if self.rhs_is_direct_value() else NameKey(self.rhs)
        return compiler.compile(self.plain(self._stored_key() or NameKey(self.lhs), wanted))

    def _stored_key(self) -> Col | None:
        if isinstance(self.lhs, Col):
            for field in key_fields(self.lhs.target.model):
                if field.source == self.lhs.target.name:
                    return field.get_col(self.lhs.alias)
        return None


@models.CharField.register_lookup
@models.TextField.register_lookup
class SameName(_KeyLookup):
    lookup_name = "iexact"
    plain = lookups.Exact


@models.CharField.register_lookup
@models.TextField.register_lookup
class NameContains(_KeyLookup):
    lookup_name = "icontains"
    plain = lookups.Contains


@models.CharField.register_lookup
@models.TextField.register_lookup
class NameStartsWith(_KeyLookup):
    lookup_name = "istartswith"
    plain = lookups.StartsWith
