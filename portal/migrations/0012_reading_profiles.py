"""Profiles, and the answers that go with an upload of plans or a file of billed slots."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("portal", "0011_forecasts"),
    ]

    operations = [
        migrations.AddField(
            model_name="billedslots",
            name="readings",
            field=models.JSONField(db_default=[], default=list),
        ),
        migrations.AddField(
            model_name="planupload",
            name="replies",
            field=models.JSONField(db_default={}, default=dict),
        ),
        migrations.CreateModel(
            name="ReadingProfile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60)),
                ("areas", models.CharField(blank=True, max_length=100)),
                ("party", models.CharField(blank=True, max_length=32)),
                ("saved", models.JSONField()),
                ("tables", models.JSONField()),
                ("saved_by", models.CharField(max_length=150)),
                ("saved_at", models.DateTimeField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("name", "areas", "party"), name="profile_name_once"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("areas", ""), models.Q(("party", ""), _negated=True)),
                            models.Q(models.Q(("areas", ""), _negated=True), ("party", "")),
                            _connector="OR",
                        ),
                        name="profile_has_one_owner",
                    ),
                ],
            },
        ),
    ]
