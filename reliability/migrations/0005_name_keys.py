"""The names of wear studies and their parts are unique by their stored key."""

from django.apps.registry import Apps
from django.db import migrations, models

from fleet.migrations._name_keys import store_unique_keys
from fleet.names import NameKeyField


def fill_keys(apps: Apps, schema_editor: object) -> None:
    store_unique_keys(apps, "reliability.WearStudy", "name")
    store_unique_keys(apps, "reliability.WearPart", "name", "study_id")


class Migration(migrations.Migration):

    dependencies = [("fleet", "0006_name_keys"), ("reliability", "0004_family_choices")]

    operations = [
        migrations.RemoveConstraint("wearstudy", "reliability_wearstudy_unique_name"),
        migrations.RemoveConstraint("wearpart", "reliability_wearpart_unique_name"),
        migrations.AddField("wearstudy", "name_key", NameKeyField()),
        migrations.AddField("wearpart", "name_key", NameKeyField()),
        migrations.RunPython(fill_keys, migrations.RunPython.noop),
        migrations.AddConstraint(
            "wearstudy",
            models.UniqueConstraint(
                models.F("name_key"),
                name="reliability_wearstudy_unique_name",
                violation_error_message="That name is already in use.",
            ),
        ),
        migrations.AddConstraint(
            "wearpart",
            models.UniqueConstraint(
                models.F("study"),
                models.F("name_key"),
                name="reliability_wearpart_unique_name",
                violation_error_message="The study already has that part.",
            ),
        ),
    ]
