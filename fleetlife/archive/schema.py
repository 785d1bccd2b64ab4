"""The tables as a set of migrations leaves them, which need not be what today's models say."""

from collections.abc import Collection

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.models import Model

Migration = tuple[str, str]

# Logins do not carry over, since another site's user of the same id would inherit them.
LEFT_OUT = {"django_session"}


def applied_migrations() -> set[Migration]:
    return set(MigrationLoader(connection).applied_migrations)


def known_migrations() -> set[Migration]:
    loader = MigrationLoader(None)
    return {*loader.disk_migrations, *(key for each in loader.replacements.values() for key in each.replaces)}


def is_fully_migrated() -> bool:
    return applied_migrations() >= known_migrations()


def tables_at(migrations: Collection[Migration]) -> dict[str, type[Model]]:
    loader = MigrationLoader(connection)
    state = loader.project_state([key for key in sorted(migrations) if key in loader.graph.nodes])
    models = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if not model._meta.proxy}


def migrate_to(migrations: Collection[Migration]) -> None:
    """Apply those of these migrations that are missing, and no later ones."""
    executor = MigrationExecutor(connection)
    pending = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate([], plan=[step for step in pending if (step[0].app_label, step[0].name) in migrations])
