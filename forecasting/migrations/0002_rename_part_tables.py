"""Parts move to the fleet app, step 1 of 3: their tables and constraints take the new names.

Renaming keeps the rows and the id sequences. Steps 2 and 3 are `fleet.0004_parts` and `0003_parts_moved`.
"""

from django.db import migrations, models
from django.db.models.functions import Lower

MOVED = ['supplier', 'part', 'componentpart', 'historicalsupplier', 'historicalpart', 'historicalcomponentpart']


class Migration(migrations.Migration):

    dependencies = [
        ('forecasting', '0001_initial'),
    ]

    operations = [
        migrations.RemoveConstraint('supplier', 'forecasting_supplier_unique_name'),
        migrations.RemoveConstraint('part', 'forecasting_part_unique_number'),
        *(migrations.AlterModelTable(name, f'fleet_{name}') for name in MOVED),
        migrations.AddConstraint(
            'supplier',
            models.UniqueConstraint(Lower('name'), name='fleet_supplier_unique_name', violation_error_message='That name is already in use.'),
        ),
        migrations.AddConstraint(
            'part',
            models.UniqueConstraint(Lower('number'), name='fleet_part_unique_number', violation_error_message='Another part has that number.'),
        ),
    ]
