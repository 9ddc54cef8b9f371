"""Adds each mismatch's share of its contract's stake. The sweep works it out for the days stored earlier."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0004_repeats_and_arrival"),
    ]

    operations = [
        migrations.AddField(
            model_name="mismatch",
            name="changed_in",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="shortage_kwh",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="surplus_kwh",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="has_shares",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
