"""Names are unique by their stored key, and no longer by each database's own idea of lower case."""

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from fleet.migrations._name_keys import store_keys, store_unique_keys
from fleet.names import NameKeyField, postgresql_definition

IN_USE = "That name is already in use."
# Each model, its field, the field within which the name is unique, and the constraint's message.
UNIQUE_NAMES = [
    ("component", "name", None, IN_USE),
    ("depot", "name", None, IN_USE),
    ("part", "number", None, "Another part has that number."),
    ("position", "name", "component", "The component already has that position."),
    ("subsystem", "name", None, IN_USE),
    ("supplier", "name", None, IN_USE),
    ("vehicle", "number", None, "Another vehicle has that number."),
    ("vehiclemodel", "name", None, IN_USE),
]


def define_function(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute(postgresql_definition(), params=None)


def fill_keys(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    for model, field, within, _ in UNIQUE_NAMES:
        store_unique_keys(apps, f"fleet.{model}", field, within and f"{within}_id")
    store_keys(apps.get_model("fleet.Event"), "serial")


class Migration(migrations.Migration):

    dependencies = [("fleet", "0005_jobs_and_kits"), ("forecasting", "0003_parts_moved")]

    operations = [
        migrations.RunPython(define_function, migrations.RunPython.noop, hints={"on_empty_database": True}),
        migrations.RemoveIndex("event", "fleet_event_serial"),
        *(migrations.RemoveConstraint(model, f"fleet_{model}_unique_{field}") for model, field, *_ in UNIQUE_NAMES),
        migrations.AddField("event", "serial_key", NameKeyField()),
        *(migrations.AddField(model, f"{field}_key", NameKeyField()) for model, field, *_ in UNIQUE_NAMES),
        migrations.RunPython(fill_keys, migrations.RunPython.noop),
        migrations.AddIndex("event", models.Index(fields=["serial_key"], name="fleet_event_serial")),
        *(
            migrations.AddConstraint(
                model,
                models.UniqueConstraint(
                    *(models.F(column) for column in (within, f"{field}_key") if column),
                    name=f"fleet_{model}_unique_{field}",
                    violation_error_message=message,
                ),
            )
            for model, field, within, message in UNIQUE_NAMES
        ),
    ]
