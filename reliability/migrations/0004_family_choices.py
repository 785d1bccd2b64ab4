from django.db import migrations, models

import reliability.analysis.labels


class Migration(migrations.Migration):

    dependencies = [
        ('reliability', '0003_criterion_labels'),
    ]

    operations = [
        migrations.AlterField(
            model_name='enteredlife',
            name='family',
            field=models.CharField(choices=reliability.analysis.labels.family_choices, default='weibull', max_length=20, verbose_name='family'),
        ),
        migrations.AlterField(
            model_name='fitchange',
            name='family',
            field=models.CharField(choices=reliability.analysis.labels.family_choices, max_length=20),
        ),
        migrations.AlterField(
            model_name='fitsettings',
            name='family',
            field=models.CharField(blank=True, choices=reliability.analysis.labels.family_choices, help_text='Empty: chosen automatically.', max_length=20, verbose_name='pinned family'),
        ),
        migrations.AlterField(
            model_name='historicalenteredlife',
            name='family',
            field=models.CharField(choices=reliability.analysis.labels.family_choices, default='weibull', max_length=20, verbose_name='family'),
        ),
        migrations.AlterField(
            model_name='historicalfitsettings',
            name='family',
            field=models.CharField(blank=True, choices=reliability.analysis.labels.family_choices, help_text='Empty: chosen automatically.', max_length=20, verbose_name='pinned family'),
        ),
    ]
