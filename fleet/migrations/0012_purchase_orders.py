import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('fleet', '0011_stock_plans'),
    ]

    operations = [
        migrations.AddField(
            model_name='depot',
            name='address',
            field=models.TextField(blank=True, help_text="Where suppliers deliver its store's orders.", validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='address'),
        ),
        migrations.AddField(
            model_name='historicaldepot',
            name='address',
            field=models.TextField(blank=True, help_text="Where suppliers deliver its store's orders.", validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='address'),
        ),
        migrations.AddField(
            model_name='historicalpart',
            name='supplier_part_number',
            field=models.CharField(blank=True, help_text='Printed on purchase orders.', max_length=100, verbose_name="supplier's part number"),
        ),
        migrations.AddField(
            model_name='historicalsupplier',
            name='account_number',
            field=models.CharField(blank=True, help_text='Your customer number with this supplier.', max_length=50, verbose_name='account number'),
        ),
        migrations.AddField(
            model_name='historicalsupplier',
            name='address',
            field=models.TextField(blank=True, validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='address'),
        ),
        migrations.AddField(
            model_name='historicalsupplier',
            name='email',
            field=models.EmailField(blank=True, help_text='Where its purchase orders are sent.', max_length=254, verbose_name='e-mail'),
        ),
        migrations.AddField(
            model_name='historicalsupplier',
            name='tax_percent',
            field=models.DecimalField(blank=True, decimal_places=3, help_text="Only if it differs from the rate in the buyer's details.", max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='tax in %'),
        ),
        migrations.AddField(
            model_name='part',
            name='supplier_part_number',
            field=models.CharField(blank=True, help_text='Printed on purchase orders.', max_length=100, verbose_name="supplier's part number"),
        ),
        migrations.AddField(
            model_name='supplier',
            name='account_number',
            field=models.CharField(blank=True, help_text='Your customer number with this supplier.', max_length=50, verbose_name='account number'),
        ),
        migrations.AddField(
            model_name='supplier',
            name='address',
            field=models.TextField(blank=True, validators=[django.core.validators.MaxLengthValidator(500)], verbose_name='address'),
        ),
        migrations.AddField(
            model_name='supplier',
            name='email',
            field=models.EmailField(blank=True, help_text='Where its purchase orders are sent.', max_length=254, verbose_name='e-mail'),
        ),
        migrations.AddField(
            model_name='supplier',
            name='tax_percent',
            field=models.DecimalField(blank=True, decimal_places=3, help_text="Only if it differs from the rate in the buyer's details.", max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='tax in %'),
        ),
    ]
