"""Which file store is the database's own. The row is entered when the two are first used together."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0002_defaults"),
    ]

    operations = [
        migrations.CreateModel(
            name="StoreTie",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("token", models.CharField(max_length=32)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="storetie_one_row")
                ],
            },
        ),
    ]
