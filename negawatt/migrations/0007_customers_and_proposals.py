import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("negawatt", "0006_accepted_departure"),
        ("settlement", "0016_bank_details"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("party", models.CharField(max_length=32)),
                ("code", models.CharField(max_length=32)),
                ("name", models.CharField(max_length=200)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("party", "code"), name="customer_once")],
            },
        ),
        migrations.CreateModel(
            name="CustomerRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sen_per_kwh", models.PositiveIntegerField()),
                ("valid_from", models.DateField()),
                (
                    "customer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rates",
                        to="negawatt.customer",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("customer", "valid_from"), name="customer_rate_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="CustomerSite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("party", models.CharField(max_length=32)),
                ("supply_point", models.CharField(max_length=32)),
                ("valid_from", models.DateField()),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sites",
                        to="negawatt.customer",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("party", "supply_point", "valid_from"), name="customer_site_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="InstructionProposal",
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
                ("party", models.CharField(db_index=True, max_length=32)),
                ("demand_contract", models.CharField(max_length=32)),
                ("holder", models.CharField(max_length=32)),
                ("kwh", models.JSONField()),
                ("is_estimated", models.BooleanField()),
                ("sender", models.CharField(max_length=150)),
                ("sent_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for a clerk"),
                            ("accepted", "Approved"),
                            ("returned", "Returned"),
                            ("replaced", "Replaced by a later proposal"),
                        ],
                        default="waiting",
                        max_length=24,
                    ),
                ),
                ("decided_by", models.CharField(blank=True, max_length=150)),
                ("decided_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True)),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[("emergency", "Emergency instruction"), ("regular", "Regular instruction")],
                        default="",
                        max_length=24,
                    ),
                ),
                ("parts", models.JSONField(default=dict)),
                (
                    "change",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["demand_contract", "date"], name="proposal_by_day")],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("state__in", ["waiting", "accepted", "returned", "replaced"])),
                        name="proposal_state_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "area__in",
                                [
                                    "hokkaido",
                                    "tohoku",
                                    "tokyo",
                                    "chubu",
                                    "hokuriku",
                                    "kansai",
                                    "chugoku",
                                    "shikoku",
                                    "kyushu",
                                    "okinawa",
                                ],
                            )
                        ),
                        name="proposal_area_known",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("state", "waiting")),
                        fields=("contract", "demand_contract", "date"),
                        name="proposal_waits_once",
                    ),
                ],
            },
        ),
    ]
