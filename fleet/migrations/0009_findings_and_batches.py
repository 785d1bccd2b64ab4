import django.db.models.deletion
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import fleet.models.findings


class Migration(migrations.Migration):

    dependencies = [
        ('fleet', '0008_exact_costs_and_long_lead_times'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='event',
            name='batch',
            field=models.CharField(blank=True, help_text='The batch or lot of the part that was fitted.', max_length=100, verbose_name='batch'),
        ),
        migrations.AddField(
            model_name='event',
            name='depot',
            field=models.ForeignKey(blank=True, help_text="Where the work was done. If empty, the vehicle's depot on that day.", null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='fleet.depot', verbose_name='depot'),
        ),
        migrations.AddField(
            model_name='historicalevent',
            name='batch',
            field=models.CharField(blank=True, help_text='The batch or lot of the part that was fitted.', max_length=100, verbose_name='batch'),
        ),
        migrations.AddField(
            model_name='historicalevent',
            name='depot',
            field=models.ForeignKey(blank=True, db_constraint=False, help_text="Where the work was done. If empty, the vehicle's depot on that day.", null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.depot', verbose_name='depot'),
        ),
        migrations.AlterField(
            model_name='event',
            name='kind',
            field=models.CharField(choices=[('failure', 'Failed and replaced'), ('preventive', 'Replaced as planned'), ('replaced', 'Replaced, reason unknown'), ('campaign', 'Recall or retrofit'), ('repair', 'Failed and repaired'), ('overhaul', 'Overhaul')], default='failure', max_length=10, verbose_name='event'),
        ),
        migrations.AlterField(
            model_name='historicalevent',
            name='kind',
            field=models.CharField(choices=[('failure', 'Failed and replaced'), ('preventive', 'Replaced as planned'), ('replaced', 'Replaced, reason unknown'), ('campaign', 'Recall or retrofit'), ('repair', 'Failed and repaired'), ('overhaul', 'Overhaul')], default='failure', max_length=10, verbose_name='event'),
        ),
        migrations.CreateModel(
            name='FindingAnswer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=fleet.models.findings.finding_kinds, max_length=30, verbose_name='kind')),
                ('subject', models.CharField(blank=True, max_length=200, verbose_name='subject')),
                ('message', models.TextField(verbose_name='finding')),
                ('facts', models.JSONField(blank=True, default=dict)),
                ('agrees', models.BooleanField(help_text='If not, the finding is overruled.', verbose_name='confirmed')),
                ('answered_by', models.CharField(blank=True, max_length=150, verbose_name='answered by')),
                ('answered_at', models.DateTimeField(default=django.utils.timezone.now, verbose_name='answered at')),
                ('component', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='fleet.component', verbose_name='component')),
            ],
            options={
                'verbose_name': 'answer to a finding',
                'verbose_name_plural': 'answers to findings',
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='HistoricalFindingAnswer',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('kind', models.CharField(choices=fleet.models.findings.finding_kinds, max_length=30, verbose_name='kind')),
                ('subject', models.CharField(blank=True, max_length=200, verbose_name='subject')),
                ('message', models.TextField(verbose_name='finding')),
                ('facts', models.JSONField(blank=True, default=dict)),
                ('agrees', models.BooleanField(help_text='If not, the finding is overruled.', verbose_name='confirmed')),
                ('answered_by', models.CharField(blank=True, max_length=150, verbose_name='answered by')),
                ('answered_at', models.DateTimeField(default=django.utils.timezone.now, verbose_name='answered at')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('component', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='fleet.component', verbose_name='component')),
                ('history_user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'verbose_name': 'historical answer to a finding',
                'verbose_name_plural': 'historical answers to findings',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='StoredFinding',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=fleet.models.findings.finding_kinds, max_length=30, verbose_name='kind')),
                ('subject', models.CharField(blank=True, max_length=200, verbose_name='subject')),
                ('message', models.TextField(verbose_name='finding')),
                ('facts', models.JSONField(blank=True, default=dict)),
                ('evidence', models.TextField()),
                ('effect', models.TextField()),
                ('touches', models.JSONField(default=list)),
                ('withholds_advice', models.BooleanField(default=False)),
                ('confirm', models.CharField(blank=True, max_length=200)),
                ('overrule', models.CharField(blank=True, max_length=200)),
                ('agreed', models.BooleanField(help_text="The user's answer, or null while there is none.", null=True)),
                ('found_on', models.DateField(help_text='The planning date of the run that first found it.')),
                ('component', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='fleet.component', verbose_name='component')),
                ('part', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='fleet.part')),
            ],
            options={
                'verbose_name': 'finding',
                'verbose_name_plural': 'findings',
                'ordering': [models.OrderBy(models.F('component__name'), nulls_first=True), 'kind', 'subject'],
                'default_permissions': ('view',),
            },
        ),
    ]
