"""Adds the work list of corrected plans, the price bases of stakes, and the filled share on the board."""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0007_special_groups"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="boardday",
            name="filled",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="fit_kwh",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="unpriced_kwh",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="corrected_plans",
            field=models.PositiveIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="group_mixes",
            field=models.BinaryField(null=True),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="has_corrected_news",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.CreateModel(
            name="CorrectedPlan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "area",
                    models.CharField(
                        choices=[
                            ("hokkaido", "Hokkaido"),
                            ("tohoku", "Tohoku"),
                            ("tokyo", "Tokyo"),
                            ("chubu", "Chubu"),
                            ("hokuriku", "Hokuriku"),
                            ("kansai", "Kansai"),
                            ("chugoku", "Chugoku"),
                            ("shikoku", "Shikoku"),
                            ("kyushu", "Kyushu"),
                            ("okinawa", "Okinawa"),
                        ],
                        max_length=24,
                    ),
                ),
                ("date", models.DateField()),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("generation", "Generation"),
                            ("demand", "Demand"),
                            ("suppression", "Suppression"),
                        ],
                        max_length=24,
                    ),
                ),
                ("corrected_by", models.CharField(max_length=32)),
                ("loaded_in", models.PositiveBigIntegerField()),
                ("differs", models.BooleanField()),
                ("groups", models.PositiveIntegerField()),
                ("plants", models.PositiveIntegerField()),
                ("slot_mask", models.PositiveBigIntegerField()),
                ("gap_kwh", models.PositiveBigIntegerField()),
                ("plant_gap_kwh", models.PositiveBigIntegerField()),
                ("digest", models.CharField(max_length=64)),
                ("changed_in", models.PositiveBigIntegerField()),
                ("shortage_kwh", models.PositiveBigIntegerField()),
                ("surplus_kwh", models.PositiveBigIntegerField()),
                ("shortage_yen", models.PositiveBigIntegerField()),
                ("surplus_yen", models.PositiveBigIntegerField()),
                ("cost_yen", models.PositiveBigIntegerField()),
                ("line_yen", models.JSONField()),
                ("block", models.BinaryField()),
                ("reviewed_at", models.DateTimeField(null=True)),
                (
                    "reviewed_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["area", "date"], name="corrected_plan_by_area"),
                    models.Index(fields=["party", "date"], name="corrected_plan_by_party"),
                    models.Index(
                        condition=models.Q(("differs", True), ("reviewed_at", None)),
                        fields=["area"],
                        name="corrected_plan_queue",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "date", "area"), name="corrected_plan_once")
                ],
            },
        ),
    ]
