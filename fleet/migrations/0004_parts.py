"""Parts move to the fleet app, step 2 of 3: it takes over the renamed tables and their content types."""

from functools import partial

import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import simple_history.models
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models

import fleet.models.parts

MOVED = ['supplier', 'part', 'componentpart', 'historicalsupplier', 'historicalpart', 'historicalcomponentpart']


def move_content_types(old: str, new: str, apps: Apps, schema_editor: object) -> None:
    """They keep their ids, so the permissions that people hold and the admin's log entries follow."""
    content_types = apps.get_model('contenttypes', 'ContentType').objects
    content_types.filter(app_label=old, model__in=MOVED).update(app_label=new)


class Migration(migrations.Migration):

    dependencies = [
        ('contenttypes', '0002_remove_content_type_name'),
        ('fleet', '0003_stream_of_entries'),
        ('forecasting', '0002_rename_part_tables'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    new_models = [
        migrations.CreateModel(
            name='HistoricalSupplier',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('history_user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'verbose_name': 'historical supplier',
                'verbose_name_plural': 'historical suppliers',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Part',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.CharField(max_length=100, verbose_name='part number')),
                ('lead_time_days', models.PositiveIntegerField(default=30, validators=[django.core.validators.MaxValueValidator(730)], verbose_name='lead time in days')),
                ('pack_size', models.PositiveIntegerField(default=1, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100000000)], verbose_name='pack size')),
                ('min_order', models.PositiveIntegerField(default=0, validators=[django.core.validators.MaxValueValidator(100000000)], verbose_name='minimum order')),
                ('unit_cost', models.DecimalField(blank=True, decimal_places=2, max_digits=14, null=True, validators=[django.core.validators.MinValueValidator(0)], verbose_name='unit cost')),
                ('service_level', models.FloatField(default=0.95, help_text="The chance that the stock lasts until the next month's delivery.", validators=[fleet.models.parts.validate_service_level], verbose_name='service level')),
                ('superseded_by', models.ForeignKey(blank=True, help_text='That part is ordered instead. The stock of this one is used up first.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='predecessors', to='fleet.part', verbose_name='superseded by')),
            ],
            options={
                'verbose_name': 'part',
                'verbose_name_plural': 'parts',
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='HistoricalComponentPart',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('component', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.component', verbose_name='component')),
                ('history_user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('part', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.part')),
            ],
            options={
                'verbose_name': 'historical component served',
                'verbose_name_plural': 'historical components served',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='ComponentPart',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('component', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='spare', to='fleet.component', verbose_name='component')),
                ('part', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='uses', to='fleet.part')),
            ],
            options={
                'verbose_name': 'component served',
                'verbose_name_plural': 'components served',
            },
        ),
        migrations.CreateModel(
            name='Supplier',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
            ],
            options={
                'verbose_name': 'supplier',
                'verbose_name_plural': 'suppliers',
                'ordering': ['name'],
                'abstract': False,
                'constraints': [models.UniqueConstraint(django.db.models.functions.text.Lower('name'), name='fleet_supplier_unique_name', violation_error_message='That name is already in use.')],
            },
        ),
        migrations.AddField(
            model_name='part',
            name='supplier',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='parts', to='fleet.supplier', verbose_name='supplier'),
        ),
        migrations.CreateModel(
            name='HistoricalPart',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('number', models.CharField(max_length=100, verbose_name='part number')),
                ('lead_time_days', models.PositiveIntegerField(default=30, validators=[django.core.validators.MaxValueValidator(730)], verbose_name='lead time in days')),
                ('pack_size', models.PositiveIntegerField(default=1, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100000000)], verbose_name='pack size')),
                ('min_order', models.PositiveIntegerField(default=0, validators=[django.core.validators.MaxValueValidator(100000000)], verbose_name='minimum order')),
                ('unit_cost', models.DecimalField(blank=True, decimal_places=2, max_digits=14, null=True, validators=[django.core.validators.MinValueValidator(0)], verbose_name='unit cost')),
                ('service_level', models.FloatField(default=0.95, help_text="The chance that the stock lasts until the next month's delivery.", validators=[fleet.models.parts.validate_service_level], verbose_name='service level')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('history_user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('superseded_by', models.ForeignKey(blank=True, db_constraint=False, help_text='That part is ordered instead. The stock of this one is used up first.', null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.part', verbose_name='superseded by')),
                ('supplier', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.supplier', verbose_name='supplier')),
            ],
            options={
                'verbose_name': 'historical part',
                'verbose_name_plural': 'historical parts',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.AddConstraint(
            model_name='part',
            constraint=models.UniqueConstraint(django.db.models.functions.text.Lower('number'), name='fleet_part_unique_number', violation_error_message='Another part has that number.'),
        ),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(state_operations=new_models),
        migrations.RunPython(
            partial(move_content_types, 'forecasting', 'fleet'), partial(move_content_types, 'fleet', 'forecasting')
        ),
    ]
