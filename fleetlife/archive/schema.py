"""The tables as a set of migrations leaves them, which need not be what today's models say.

Only Fleetlife's own migrations tell which release a database or a backup is from. Those of Django and of
other libraries depend on the versions that happen to be installed.
"""

from collections.abc import Collection, Sequence

from django.apps.registry import Apps
from django.db import connection
from django.db import migrations as django_migrations
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import StateApps
from django.db.models import Model

Migration = tuple[str, str]

# Any other app counts as Fleetlife's, so a backup with an app that this release lacks is refused as newer.
LIBRARY_APPS = {"admin", "auth", "axes", "contenttypes", "sessions"}


def applied_migrations() -> set[Migration]:
    return set(MigrationLoader(connection).applied_migrations)


def known_migrations() -> set[Migration]:
    loader = MigrationLoader(None)
    return {*loader.disk_migrations, *(key for each in loader.replacements.values() for key in each.replaces)}


def own_migrations(migrations: Collection[Migration]) -> set[Migration]:
    return {(app, name) for app, name in migrations if app not in LIBRARY_APPS}


def is_fully_migrated() -> bool:
    return applied_migrations() >= known_migrations()


def is_from_newer_release(migrations: Collection[Migration]) -> bool:
    return not own_migrations(migrations) <= known_migrations()


def with_installed_libraries(migrations: Collection[Migration]) -> set[Migration]:
    """Fleetlife's own among these migrations, and all those of the libraries that are installed here."""
    known = known_migrations()
    return own_migrations(migrations) | (known - own_migrations(known))


def apps_at(migrations: Collection[Migration]) -> StateApps:
    """The models as these migrations leave them."""
    loader = MigrationLoader(connection)
    return loader.project_state([key for key in sorted(migrations) if key in loader.graph.nodes]).apps


def tables_of(apps: Apps) -> dict[str, type[Model]]:
    models = apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if not model._meta.proxy}


def migrate_to(migrations: Collection[Migration]) -> None:
    """Apply those of these migrations that are missing, and no later ones."""
    is_empty = not connection.introspection.table_names()
    executor = MigrationExecutor(connection)
    pending = executor.migration_plan(executor.loader.graph.leaf_nodes())
    plan = [step for step in pending if (step[0].app_label, step[0].name) in migrations]
    if is_empty:
        _create_tables(executor, [migration for migration, _backwards in plan])
    else:
        executor.migrate([], plan=plan)


def _create_tables(executor: MigrationExecutor, migrations: Sequence[django_migrations.Migration]) -> None:
    """Create each table as these migrations leave it, in a tenth of the time that replaying them takes.

    An empty database has no rows to migrate. A `RunPython` that it needs all the same must say so
    with the hint `on_empty_database`.
    """
    apps = apps_at([(migration.app_label, migration.name) for migration in migrations])
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        for migration in migrations:
            for step in migration.operations:
                if isinstance(step, django_migrations.RunPython) and step.hints.get("on_empty_database"):
                    step.code(apps, editor)
        editor.create_model(executor.recorder.Migration)
        executor.recorder.migration_qs.bulk_create(
            executor.recorder.Migration(app=app, name=name)
            for migration in migrations
            for app, name in ((migration.app_label, migration.name), *migration.replaces)
        )
