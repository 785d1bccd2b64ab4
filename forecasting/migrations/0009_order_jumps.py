from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('fleet', '0009_findings_and_batches'),
        ('forecasting', '0008_unchecked_stock_levels'),
    ]

    operations = [
        migrations.AddField(
            model_name='orderline',
            name='jump',
            field=models.BooleanField(default=False, help_text="It is far above the part's recent use."),
        ),
        migrations.AlterField(
            model_name='notice',
            name='channel',
            field=models.CharField(choices=[('email', 'E-mail'), ('webhook', 'Webhook'), ('reminder', 'Reminder')], max_length=10),
        ),
        migrations.AddIndex(
            model_name='orderline',
            index=models.Index(condition=models.Q(('jump', True)), fields=['order'], name='forecasting_lines_jumps'),
        ),
    ]
