from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('exchange', '0003_proposals'),
    ]

    operations = [
        migrations.AlterField(
            model_name='descriptionrule',
            name='event',
            field=models.CharField(blank=True, choices=[('failure', 'Failed and replaced'), ('preventive', 'Replaced as planned'), ('replaced', 'Replaced, reason unknown'), ('campaign', 'Recall or retrofit'), ('repair', 'Failed and repaired'), ('overhaul', 'Overhaul')], max_length=10, verbose_name='event'),
        ),
        migrations.AlterField(
            model_name='historicaldescriptionrule',
            name='event',
            field=models.CharField(blank=True, choices=[('failure', 'Failed and replaced'), ('preventive', 'Replaced as planned'), ('replaced', 'Replaced, reason unknown'), ('campaign', 'Recall or retrofit'), ('repair', 'Failed and repaired'), ('overhaul', 'Overhaul')], max_length=10, verbose_name='event'),
        ),
    ]
