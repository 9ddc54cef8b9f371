"""The parties' accounts: their entries, plans and write-offs, kept figures, and the journal's names."""

import django.db.models.deletion
import django.db.models.expressions
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0007_charge_dates_and_replacements"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Concession",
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
                ("party", models.CharField(max_length=32)),
                (
                    "kind",
                    models.CharField(
                        choices=[("instalments", "Instalment plan"), ("write_off", "Write-off")],
                        max_length=24,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Awaiting approval"),
                            ("approved", "Approved"),
                            ("sent_back", "Sent back"),
                            ("undone", "Undone"),
                        ],
                        max_length=24,
                    ),
                ),
                ("yen", models.PositiveBigIntegerField()),
                ("parts", models.PositiveSmallIntegerField(null=True)),
                ("reason", models.TextField()),
                ("remark", models.TextField(blank=True)),
                ("requested_at", models.DateTimeField()),
                ("approved_at", models.DateTimeField(null=True)),
                ("closed_at", models.DateTimeField(null=True)),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "closed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="concessions",
                        to="billing.document",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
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
                        name="concession_area_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("kind__in", ["instalments", "write_off"])),
                        name="concession_kind_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("state__in", ["requested", "approved", "sent_back", "undone"])),
                        name="concession_state_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("approved_by", None),
                            ("requested_by", None),
                            models.Q(("approved_by", models.F("requested_by")), _negated=True),
                            _connector="OR",
                        ),
                        name="concession_approved_by_another",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("state", "requested")),
                        fields=("document",),
                        name="concession_one_pending",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Entry",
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
                ("party", models.CharField(max_length=32)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("document", "Document"),
                            ("receipt", "Money received"),
                            ("payout", "Money paid out"),
                            ("set_off", "Set-off"),
                            ("interest", "Late interest"),
                            ("write_off", "Write-off"),
                            ("instalments", "Instalment plan"),
                            ("reversal", "Reversal"),
                        ],
                        max_length=24,
                    ),
                ),
                ("day", models.DateField()),
                ("yen", models.BigIntegerField()),
                ("amount", models.PositiveBigIntegerField()),
                ("tax", models.BigIntegerField(default=0)),
                ("refund_yen", models.PositiveBigIntegerField(default=0)),
                ("due_date", models.DateField(null=True)),
                ("interest_after", models.DateField(null=True)),
                ("schedule", models.JSONField(null=True)),
                ("reference", models.CharField(blank=True, max_length=200)),
                ("recorded_at", models.DateTimeField()),
                (
                    "against",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.document",
                    ),
                ),
                (
                    "concession",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="billing.concession",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="billing.document",
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entry",
                        to="billing.payment",
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="billing.entry",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["party", "area", "day"], name="entry_by_account"),
                    models.Index(fields=["area", "day"], name="entry_by_day"),
                ],
                "constraints": [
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
                        name="entry_area_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "kind__in",
                                [
                                    "document",
                                    "receipt",
                                    "payout",
                                    "set_off",
                                    "interest",
                                    "write_off",
                                    "instalments",
                                    "reversal",
                                ],
                            )
                        ),
                        name="entry_kind_known",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("kind", "document")),
                        fields=("document",),
                        name="entry_of_document_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("yen", 0),
                            ("yen", models.F("amount")),
                            (
                                "yen",
                                django.db.models.expressions.CombinedExpression(
                                    models.F("amount"), "*", models.Value(-1)
                                ),
                            ),
                            _connector="OR",
                        ),
                        name="entry_moves_its_amount",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="JournalName",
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
                ("account", models.CharField(max_length=32)),
                ("name", models.CharField(max_length=200)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("area", "account"), name="journal_name_once")]
            },
        ),
        migrations.CreateModel(
            name="OpenPart",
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
                ("party", models.CharField(max_length=32)),
                ("due_date", models.DateField()),
                ("yen", models.BigIntegerField()),
                ("is_interest", models.BooleanField()),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="open_parts",
                        to="billing.document",
                    ),
                ),
            ],
            options={"indexes": [models.Index(fields=["area", "party"], name="open_part_by_account")]},
        ),
        migrations.CreateModel(
            name="Standing",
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
                ("party", models.CharField(max_length=32)),
                ("since", models.DateField()),
                ("until", models.DateField()),
                ("last_day", models.DateField()),
                ("balance_yen", models.BigIntegerField()),
                ("credit_yen", models.BigIntegerField()),
                ("receivable_yen", models.BigIntegerField()),
                ("payable_yen", models.BigIntegerField()),
                ("overdue_receivable_yen", models.BigIntegerField()),
                ("overdue_payable_yen", models.BigIntegerField()),
                ("overdue_since", models.DateField(null=True)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("area", "party", "since"), name="standing_once")
                ]
            },
        ),
    ]
