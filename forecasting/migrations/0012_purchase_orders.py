import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('forecasting', '0011_stock_plans'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Buyer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='Your organisation, as suppliers know it.', max_length=200, verbose_name='name')),
                ('address', models.TextField(blank=True, help_text='Where invoices go.', validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='address')),
                ('tax_number', models.CharField(blank=True, max_length=50, verbose_name='tax number')),
                ('email', models.EmailField(blank=True, help_text="Suppliers' replies go here.", max_length=254, verbose_name='e-mail')),
                ('delivery_address', models.TextField(blank=True, help_text='For the central store, and for depots with no address. If empty, the address above.', validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='delivery address')),
                ('tax_percent', models.DecimalField(blank=True, decimal_places=3, help_text='Added to the prices, unless a supplier has its own rate.', max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='tax in %')),
                ('terms', models.CharField(blank=True, help_text='Printed at the end of every purchase order.', max_length=1000, verbose_name='terms')),
                ('send_on_publication', models.BooleanField(default=False, help_text='E-mail each supplier its purchase order as soon as an order is published or revised, also when that happens by schedule. If this is off, nothing goes out until you press Send.', verbose_name='send on publication')),
            ],
            options={
                'verbose_name': "buyer's details",
                'verbose_name_plural': "buyer's details",
                'ordering': ['id'],
            },
        ),
        migrations.AddField(
            model_name='notice',
            name='pdf',
            field=models.BinaryField(default=b'', help_text='As it was sent.'),
        ),
        migrations.AddField(
            model_name='notice',
            name='recipient',
            field=models.EmailField(blank=True, max_length=254),
        ),
        migrations.AddField(
            model_name='notice',
            name='sent_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='notice',
            name='supplier',
            field=models.CharField(blank=True, help_text="As the order's lines name it.", max_length=200),
        ),
        migrations.AlterField(
            model_name='notice',
            name='channel',
            field=models.CharField(choices=[('email', 'E-mail'), ('webhook', 'Webhook'), ('reminder', 'Reminder'), ('supplier', 'Purchase order')], max_length=10),
        ),
        migrations.CreateModel(
            name='HistoricalBuyer',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('name', models.CharField(help_text='Your organisation, as suppliers know it.', max_length=200, verbose_name='name')),
                ('address', models.TextField(blank=True, help_text='Where invoices go.', validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='address')),
                ('tax_number', models.CharField(blank=True, max_length=50, verbose_name='tax number')),
                ('email', models.EmailField(blank=True, help_text="Suppliers' replies go here.", max_length=254, verbose_name='e-mail')),
                ('delivery_address', models.TextField(blank=True, help_text='For the central store, and for depots with no address. If empty, the address above.', validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='delivery address')),
                ('tax_percent', models.DecimalField(blank=True, decimal_places=3, help_text='Added to the prices, unless a supplier has its own rate.', max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='tax in %')),
                ('terms', models.CharField(blank=True, help_text='Printed at the end of every purchase order.', max_length=1000, verbose_name='terms')),
                ('send_on_publication', models.BooleanField(default=False, help_text='E-mail each supplier its purchase order as soon as an order is published or revised, also when that happens by schedule. If this is off, nothing goes out until you press Send.', verbose_name='send on publication')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('history_user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'verbose_name': "historical buyer's details",
                'verbose_name_plural': "historical buyer's details",
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
