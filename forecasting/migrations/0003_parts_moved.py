"""Parts move to the fleet app, step 3 of 3: stock, orders and past imports refer to them there."""

from functools import partial

import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models


def relabel_trails(old: str, new: str, apps: Apps, schema_editor: object) -> None:
    """An import's trail names the models that it wrote, and undoing the import looks them up."""
    labels = {f'{old}.{name}': f'{new}.{name}' for name in ('Supplier', 'Part', 'ComponentPart')}
    uploads = apps.get_model('exchange', 'Upload').objects
    for pk, trail in list(uploads.values_list('pk', 'trail')):
        if labels.keys() & trail.get('runs', {}).keys():
            runs = {labels.get(label, label): run for label, run in trail['runs'].items()}
            uploads.filter(pk=pk).update(trail=trail | {'runs': runs})


class Migration(migrations.Migration):

    dependencies = [
        ('exchange', '0001_initial'),
        ('fleet', '0004_parts'),
        ('forecasting', '0002_rename_part_tables'),
    ]

    new_references = [
        migrations.AlterField(
            model_name='stocklevel',
            name='part',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='fleet.part'),
        ),
        migrations.AlterField(
            model_name='stocklevel',
            name='transfer_part',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='fleet.part'),
        ),
        migrations.AlterField(
            model_name='historicaladjustment',
            name='part',
            field=models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.part'),
        ),
        migrations.AlterField(
            model_name='adjustment',
            name='part',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='fleet.part'),
        ),
        migrations.AlterField(
            model_name='orderline',
            name='part',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='order_lines', to='fleet.part'),
        ),
        migrations.AlterField(
            model_name='stockcount',
            name='part',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='counts', to='fleet.part', verbose_name='part'),
        ),
        migrations.AlterField(
            model_name='historicalstockcount',
            name='part',
            field=models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.part', verbose_name='part'),
        ),
        migrations.AlterField(
            model_name='historicaltransfer',
            name='part',
            field=models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.part', verbose_name='part'),
        ),
        migrations.AlterField(
            model_name='transfer',
            name='part',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='transfers', to='fleet.part', verbose_name='part'),
        ),
        migrations.DeleteModel(
            name='ComponentPart',
        ),
        migrations.DeleteModel(
            name='HistoricalComponentPart',
        ),
        migrations.DeleteModel(
            name='HistoricalPart',
        ),
        migrations.DeleteModel(
            name='HistoricalSupplier',
        ),
        migrations.DeleteModel(
            name='Supplier',
        ),
        migrations.DeleteModel(
            name='Part',
        ),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(state_operations=new_references),
        migrations.RunPython(
            partial(relabel_trails, 'forecasting', 'fleet'), partial(relabel_trails, 'fleet', 'forecasting')
        ),
    ]
