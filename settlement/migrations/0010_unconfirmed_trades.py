"""Keeps the trades that stood unconfirmed with each day's result."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0009_external_contracts"),
    ]

    operations = [
        migrations.AddField(
            model_name="dayresult",
            name="unconfirmed",
            field=models.BinaryField(null=True),
        ),
    ]
