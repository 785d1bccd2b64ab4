import django.core.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('fleet', '0012_purchase_orders'),
        ('forecasting', '0012_purchase_orders'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='HistoricalSpendCap',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('amount', models.DecimalField(decimal_places=2, help_text='Before tax. It holds for every month until you delete it.', max_digits=14, validators=[django.core.validators.MinValueValidator(0)], verbose_name='amount')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
            ],
            options={
                'verbose_name': 'historical cap on spend',
                'verbose_name_plural': 'historical caps on spend',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='SpendCap',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('amount', models.DecimalField(decimal_places=2, help_text='Before tax. It holds for every month until you delete it.', max_digits=14, validators=[django.core.validators.MinValueValidator(0)], verbose_name='amount')),
            ],
            options={
                'verbose_name': 'cap on spend',
                'verbose_name_plural': 'caps on spend',
                'ordering': [models.OrderBy(models.F('depot__name'), nulls_first=True)],
            },
        ),
        migrations.AddField(
            model_name='orderline',
            name='cuts',
            field=models.JSONField(help_text='Under a cap: the quantities that it could have, and their risks.', null=True),
        ),
        migrations.AddField(
            model_name='orderline',
            name='put_off',
            field=models.IntegerField(default=0, help_text='What the cap on spend took off the computed quantity.'),
        ),
        migrations.AddField(
            model_name='orderline',
            name='put_off_risk',
            field=models.FloatField(default=0, help_text='The further requests that will then not be met.'),
        ),
        migrations.AddIndex(
            model_name='orderline',
            index=models.Index(condition=models.Q(('put_off__gt', 0)), fields=['order'], name='forecasting_lines_put_off'),
        ),
        migrations.AddField(
            model_name='historicalspendcap',
            name='depot',
            field=models.ForeignKey(blank=True, db_constraint=False, help_text='Empty: all stores together.', null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.depot', verbose_name='depot'),
        ),
        migrations.AddField(
            model_name='historicalspendcap',
            name='history_user',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='spendcap',
            name='depot',
            field=models.ForeignKey(blank=True, help_text='Empty: all stores together.', null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='fleet.depot', verbose_name='depot'),
        ),
        migrations.AddConstraint(
            model_name='spendcap',
            constraint=models.UniqueConstraint(django.db.models.functions.comparison.Coalesce('depot', 0, output_field=models.BigIntegerField()), name='forecasting_spendcap_once', violation_error_message='There is a cap for that already. Change it instead.'),
        ),
    ]
