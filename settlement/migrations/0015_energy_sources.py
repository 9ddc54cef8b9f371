"""Whether a plant is solar or wind, for the sums of plans on the market page."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0014_table_readings"),
    ]

    operations = [
        migrations.AddField(
            model_name="plantlink",
            name="energy_source",
            field=models.CharField(
                blank=True,
                choices=[("solar", "Solar"), ("wind", "Wind"), ("other", "Other")],
                db_default="",
                default="",
                help_text="The market page adds up the plans of solar and wind plants.",
                max_length=24,
                verbose_name="energy source",
            ),
        ),
    ]
