import datetime

import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.comparison
from django.conf import settings
from django.db import migrations, models

import settlement.models.shared_blocks


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BoardDay",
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
                ("as_of", models.PositiveBigIntegerField()),
                ("plans_fingerprint", models.CharField(max_length=64)),
                ("points", models.PositiveIntegerField()),
                ("unread_points", models.PositiveIntegerField()),
                ("unfinished_points", models.PositiveIntegerField()),
                ("gaps", models.BinaryField()),
                ("published_runs", models.PositiveIntegerField()),
                (
                    "stage",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("sokuho", "Early report (速報)"),
                            ("kakuho", "Confirmed report (確報)"),
                            ("shuseiho", "Corrected report (修正報)"),
                        ],
                        max_length=24,
                    ),
                ),
                ("imbalance", models.JSONField(default=dict)),
                ("net_by_slot", models.JSONField(default=list)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("area", "date"), name="board_day_once")],
            },
        ),
        migrations.CreateModel(
            name="BoardMonth",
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
                ("month", models.DateField()),
                ("offenders", models.JSONField(default=list)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("area", "month"), name="board_month_once")],
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveBigIntegerField(null=True, unique=True)),
                ("withdrawn_in", models.PositiveBigIntegerField(null=True)),
                ("request_key", models.CharField(max_length=100, null=True, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("import", "Import"),
                            ("submission", "Plan submission"),
                            ("edit", "Edit"),
                            ("withdrawal", "Withdrawal"),
                            ("defaults", "Initial values"),
                        ],
                        max_length=24,
                    ),
                ),
                ("sender", models.CharField(max_length=150)),
                ("received_at", models.DateTimeField()),
                ("touches_master", models.BooleanField(default=False)),
                ("areas", models.CharField(blank=True, max_length=100)),
                ("plan_days", models.JSONField(default=list)),
                ("summary", models.JSONField(default=list)),
                ("reason", models.TextField(blank=True)),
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
        ),
        migrations.CreateModel(
            name="Comparison",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=64, unique=True)),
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
                ("days", models.BinaryField()),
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
                        name="comparison_area_known",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ContractComparison",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("totals", models.BinaryField()),
                ("days", models.BinaryField()),
                (
                    "comparison",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="contracts",
                        to="settlement.comparison",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DayResult",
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
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("sokuho", "Early report (速報)"),
                            ("kakuho", "Confirmed report (確報)"),
                            ("shuseiho", "Corrected report (修正報)"),
                        ],
                        max_length=24,
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("estimated_points", models.PositiveIntegerField()),
                ("sides", models.BinaryField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("area", "date", "stage", "fingerprint"), name="day_result_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ContractDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("block", settlement.models.shared_blocks.SharedBlockField(null=True)),  # type: ignore[misc]
                (
                    "same_as",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.contractday",
                    ),
                ),
                (
                    "result",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="contracts",
                        to="settlement.dayresult",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="KnockOn",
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
                ("group", models.CharField(max_length=32)),
                ("plant", models.CharField(max_length=32)),
                ("gained_kwh", models.PositiveBigIntegerField()),
                ("lost_kwh", models.PositiveBigIntegerField()),
                ("is_final", models.BooleanField()),
                ("block", models.BinaryField()),
                ("causes", models.JSONField()),
                ("found_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(null=True)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["area", "date"], name="knock_on_by_area"),
                    models.Index(fields=["party", "date"], name="knock_on_by_party"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("group", "plant", "date", "contract", "party"), name="knock_on_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="MemberDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("holder", models.CharField(max_length=32)),
                ("block", models.BinaryField()),
                (
                    "result",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="members",
                        to="settlement.dayresult",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Mismatch",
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
                    "rule",
                    models.CharField(
                        choices=[
                            ("exchange", "Differs from the exchange's result"),
                            ("interconnection", "Differs from the interconnection plan"),
                            ("counterparty", "Differs from the counterparty's plan"),
                            ("total", "Total differs from the trades"),
                        ],
                        max_length=24,
                    ),
                ),
                (
                    "item",
                    models.CharField(
                        choices=[
                            ("generation", "Generation"),
                            ("demand", "Demand"),
                            ("purchase", "Purchase"),
                            ("sale", "Sale"),
                            ("suppression", "Suppression"),
                            ("baseline", "Baseline"),
                        ],
                        max_length=24,
                    ),
                ),
                ("counterparty", models.CharField(blank=True, max_length=32)),
                ("other_party", models.CharField(blank=True, max_length=32)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("open", "Open"),
                            ("agreed", "Agreed"),
                            ("corrected", "Corrected by rule"),
                        ],
                        default="open",
                        max_length=24,
                    ),
                ),
                ("awaited", models.CharField(blank=True, max_length=24)),
                ("slots", models.PositiveSmallIntegerField()),
                ("slot_mask", models.PositiveBigIntegerField(default=0)),
                ("first_gate", models.DateTimeField()),
                ("last_gate", models.DateTimeField()),
                ("gap_kwh", models.PositiveBigIntegerField()),
                ("corrected_kwh", models.PositiveBigIntegerField()),
                ("shortage_yen", models.PositiveBigIntegerField(default=0)),
                ("surplus_yen", models.PositiveBigIntegerField(default=0)),
                (
                    "cost_yen",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Case(
                            models.When(
                                state__in=("open", "corrected"),
                                then=django.db.models.expressions.CombinedExpression(
                                    models.F("shortage_yen"), "+", models.F("surplus_yen")
                                ),
                            ),
                            default=0,
                            output_field=models.BigIntegerField(),
                        ),
                        output_field=models.BigIntegerField(),
                    ),
                ),
                ("needs_review", models.BooleanField()),
                ("block", models.BinaryField()),
                ("found_at", models.DateTimeField()),
                ("resolved_at", models.DateTimeField(null=True)),
                ("is_news", models.BooleanField(default=True)),
                ("reminded_at", models.DateTimeField(null=True)),
                ("reviewed_at", models.DateTimeField(null=True)),
                (
                    "to_review",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Case(
                            models.When(
                                models.Q(
                                    ("state__in", ("open", "corrected")),
                                    models.Q(("corrected_kwh", 0), ("rule", "counterparty"), _negated=True),
                                    ("reviewed_at", None),
                                ),
                                then=True,
                            ),
                            default=False,
                        ),
                        output_field=models.BooleanField(),
                    ),
                ),
                (
                    "assignee",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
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
        ),
        migrations.CreateModel(
            name="PlanCheck",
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
                ("as_of", models.PositiveBigIntegerField()),
                ("fingerprint", models.CharField(max_length=64)),
                ("checked_at", models.DateTimeField()),
                ("priced_as_of", models.PositiveBigIntegerField(default=0)),
                ("priced_on", models.DateField(null=True)),
                ("contracts", models.PositiveIntegerField(default=0)),
                ("missing_plans", models.PositiveIntegerField(default=0)),
                ("mismatches", models.PositiveIntegerField(default=0)),
                ("cost_yen", models.PositiveBigIntegerField(default=0)),
                ("by_slot", models.JSONField(default=list)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("area", "date"), name="plan_check_once")],
            },
        ),
        migrations.CreateModel(
            name="Run",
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
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("sokuho", "Early report (速報)"),
                            ("kakuho", "Confirmed report (確報)"),
                            ("shuseiho", "Corrected report (修正報)"),
                        ],
                        max_length=24,
                    ),
                ),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
                ("as_of", models.PositiveBigIntegerField()),
                ("is_trial", models.BooleanField(default=False)),
                ("is_held", models.BooleanField(default=False)),
                (
                    "state",
                    models.CharField(
                        choices=[("pending", "In progress"), ("complete", "Complete"), ("failed", "Stopped")],
                        default="pending",
                        max_length=24,
                    ),
                ),
                ("started_by", models.CharField(max_length=150)),
                ("started_at", models.DateTimeField()),
                ("finished_at", models.DateTimeField(null=True)),
                ("published_at", models.DateTimeField(null=True)),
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
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("tax_rate", models.PositiveIntegerField()),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
                ("shortage_kwh", models.PositiveBigIntegerField()),
                ("shortage_yen", models.PositiveBigIntegerField()),
                ("shortage_tax", models.PositiveBigIntegerField()),
                ("surplus_kwh", models.PositiveBigIntegerField()),
                ("surplus_yen", models.PositiveBigIntegerField()),
                ("surplus_tax", models.PositiveBigIntegerField()),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="charges",
                        to="settlement.run",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RunDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(db_index=True)),
                ("has_final_prices", models.BooleanField()),
                ("tax_rate", models.PositiveIntegerField()),
                ("prices", models.BinaryField()),
                ("amounts", models.BinaryField()),
                (
                    "result",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="run_days",
                        to="settlement.dayresult",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="days",
                        to="settlement.run",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SourceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("sha256", models.CharField(max_length=64)),
                ("size", models.PositiveBigIntegerField()),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="settlement.change",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SeriesBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=32)),
                ("shelf", models.CharField(blank=True, max_length=32)),
                ("date", models.DateField()),
                ("first_key", models.CharField(max_length=100)),
                ("last_key", models.CharField(max_length=100)),
                ("rows", models.PositiveIntegerField()),
                ("stamp", models.DateTimeField(null=True)),
                ("block", models.BinaryField()),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="settlement.change",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PlanVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=32)),
                ("date", models.DateField(db_index=True)),
                ("first_slot", models.PositiveSmallIntegerField()),
                ("lines", models.PositiveIntegerField()),
                ("block", models.BinaryField()),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="plans",
                        to="settlement.change",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PlantLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "valid_to",
                    models.DateField(
                        blank=True, help_text="Inclusive. Blank is open.", null=True, verbose_name="valid to"
                    ),
                ),
                ("plant", models.CharField(db_index=True, max_length=32, verbose_name="plant code")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("group", models.CharField(db_index=True, max_length=32, verbose_name="group code")),
                (
                    "priority",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Used for plans sent in OCCTO's XML. Blank is 99.",
                        null=True,
                        verbose_name="priority",
                    ),
                ),
                (
                    "sub_priority",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="sub-priority"),
                ),
                (
                    "change",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.plantlink",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "plant and buyer",
                "verbose_name_plural": "plants and buyers",
            },
        ),
        migrations.CreateModel(
            name="Party",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
                ("party", models.CharField(max_length=32, verbose_name="party code")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "registration_number",
                    models.CharField(blank=True, max_length=14, verbose_name="registration number"),
                ),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="address")),
                (
                    "change",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.party",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "party",
                "verbose_name_plural": "parties",
            },
        ),
        migrations.CreateModel(
            name="Parameter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
                ("parameter", models.CharField(max_length=32, verbose_name="parameter")),
                (
                    "area",
                    models.CharField(
                        blank=True,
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
                        help_text="Blank applies to every area.",
                        max_length=24,
                        verbose_name="area",
                    ),
                ),
                ("value", models.DecimalField(decimal_places=3, max_digits=13, verbose_name="value")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("source", models.CharField(max_length=200, verbose_name="source")),
                (
                    "change",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.parameter",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "parameter",
                "verbose_name_plural": "parameters",
            },
        ),
        migrations.CreateModel(
            name="LossRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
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
                        verbose_name="area",
                    ),
                ),
                (
                    "voltage",
                    models.CharField(
                        choices=[
                            ("low", "Low voltage"),
                            ("high", "High voltage"),
                            ("extra_high", "Extra-high voltage"),
                        ],
                        max_length=24,
                        verbose_name="voltage",
                    ),
                ),
                (
                    "percent",
                    models.DecimalField(decimal_places=3, max_digits=5, verbose_name="loss rate in percent"),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "change",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.lossrate",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "loss rate",
                "verbose_name_plural": "loss rates",
            },
        ),
        migrations.CreateModel(
            name="Group",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
                (
                    "effective_from",
                    models.DateField(
                        blank=True,
                        help_text="Leave blank at first. To change something from a date, add a row with that date.",
                        null=True,
                        verbose_name="effective from",
                    ),
                ),
                ("group", models.CharField(db_index=True, max_length=32, verbose_name="group code")),
                ("contract", models.CharField(db_index=True, max_length=32, verbose_name="contract code")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "change",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.group",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "generation group",
                "verbose_name_plural": "generation groups",
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "valid_to",
                    models.DateField(
                        blank=True, help_text="Inclusive. Blank is open.", null=True, verbose_name="valid to"
                    ),
                ),
                (
                    "effective_from",
                    models.DateField(
                        blank=True,
                        help_text="Leave blank at first. To change something from a date, add a row with that date.",
                        null=True,
                        verbose_name="effective from",
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=32, verbose_name="contract code")),
                ("party", models.CharField(db_index=True, max_length=32, verbose_name="party code")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("generation", "Generation"),
                            ("demand", "Demand"),
                            ("suppression", "Suppression"),
                        ],
                        max_length=24,
                        verbose_name="kind",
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
                        verbose_name="area",
                    ),
                ),
                (
                    "change",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.contract",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
            },
        ),
        migrations.CreateModel(
            name="SupplyPoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "valid_to",
                    models.DateField(
                        blank=True, help_text="Inclusive. Blank is open.", null=True, verbose_name="valid to"
                    ),
                ),
                (
                    "supply_point",
                    models.CharField(db_index=True, max_length=32, verbose_name="supply point number"),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "voltage",
                    models.CharField(
                        choices=[
                            ("low", "Low voltage"),
                            ("high", "High voltage"),
                            ("extra_high", "Extra-high voltage"),
                        ],
                        max_length=24,
                        verbose_name="voltage",
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=32, verbose_name="contract code")),
                (
                    "retailer",
                    models.CharField(db_index=True, max_length=32, verbose_name="retailer's party code"),
                ),
                (
                    "change",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.change",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.sourcefile",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.supplypoint",
                    ),
                ),
            ],
            options={
                "verbose_name": "supply point",
                "verbose_name_plural": "supply points",
            },
        ),
        migrations.AddConstraint(
            model_name="change",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["import", "submission", "edit", "withdrawal", "defaults"])),
                name="change_kind_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="change",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("withdrawn_in", None),
                    models.Q(("number__isnull", False), ("withdrawn_in__gt", models.F("number"))),
                    _connector="OR",
                ),
                name="change_withdrawn_later",
            ),
        ),
        migrations.AddConstraint(
            model_name="contractcomparison",
            constraint=models.UniqueConstraint(
                fields=("comparison", "contract", "party"), name="contract_comparison_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="contractday",
            constraint=models.UniqueConstraint(fields=("result", "contract"), name="contract_day_once"),
        ),
        migrations.AddConstraint(
            model_name="contractday",
            constraint=models.CheckConstraint(
                condition=models.Q(("block__isnull", False), ("same_as__isnull", False), _connector="OR"),
                name="contract_day_has_figures",
            ),
        ),
        migrations.AddConstraint(
            model_name="memberday",
            constraint=models.UniqueConstraint(
                fields=("result", "contract", "party"), name="member_day_once"
            ),
        ),
        migrations.AddIndex(
            model_name="mismatch",
            index=models.Index(fields=["area", "date"], name="mismatch_by_area"),
        ),
        migrations.AddIndex(
            model_name="mismatch",
            index=models.Index(fields=["party", "date"], name="mismatch_by_party"),
        ),
        migrations.AddIndex(
            model_name="mismatch",
            index=models.Index(fields=["state", "first_gate"], name="mismatch_by_state"),
        ),
        migrations.AddIndex(
            model_name="mismatch",
            index=models.Index(condition=models.Q(("is_news", True)), fields=["area"], name="mismatch_news"),
        ),
        migrations.AddIndex(
            model_name="mismatch",
            index=models.Index(
                condition=models.Q(("to_review", True)),
                fields=["area", "-cost_yen", "id", "needs_review", "assignee"],
                name="mismatch_queue",
            ),
        ),
        migrations.AddConstraint(
            model_name="mismatch",
            constraint=models.UniqueConstraint(
                fields=("contract", "date", "area", "rule", "item", "counterparty"), name="mismatch_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="mismatch",
            constraint=models.CheckConstraint(
                condition=models.Q(("rule__in", ["exchange", "interconnection", "counterparty", "total"])),
                name="mismatch_rule_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="mismatch",
            constraint=models.CheckConstraint(
                condition=models.Q(("state__in", ["waiting", "open", "agreed", "corrected"])),
                name="mismatch_state_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="mismatch",
            constraint=models.CheckConstraint(
                condition=models.Q(("slots__range", (1, 48))), name="mismatch_has_slots"
            ),
        ),
        migrations.AddConstraint(
            model_name="mismatch",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("resolved_at__isnull", False), ("state", "agreed")),
                    models.Q(models.Q(("state", "agreed"), _negated=True), ("resolved_at", None)),
                    _connector="OR",
                ),
                name="mismatch_agreed_when_resolved",
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.CheckConstraint(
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
                name="run_area_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.CheckConstraint(
                condition=models.Q(("stage__in", ["sokuho", "kakuho", "shuseiho"])), name="run_stage_known"
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.CheckConstraint(
                condition=models.Q(("state__in", ["pending", "complete", "failed"])), name="run_state_known"
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.CheckConstraint(
                condition=models.Q(("last_date__gte", models.F("first_date"))), name="run_has_days"
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("published_at", None),
                    models.Q(("is_trial", False), ("state", "complete")),
                    _connector="OR",
                ),
                name="run_published_only_if_complete",
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.UniqueConstraint(
                fields=("run", "contract", "party", "tax_rate"), name="charge_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="runday",
            constraint=models.UniqueConstraint(fields=("run", "date"), name="run_day_once"),
        ),
        migrations.AddConstraint(
            model_name="seriesblock",
            constraint=models.UniqueConstraint(
                fields=("kind", "shelf", "date", "change", "first_key"), name="series_once_per_change"
            ),
        ),
        migrations.AddConstraint(
            model_name="planversion",
            constraint=models.UniqueConstraint(
                fields=("contract", "date", "change"), name="plan_once_per_change"
            ),
        ),
        migrations.AddConstraint(
            model_name="planversion",
            constraint=models.CheckConstraint(
                condition=models.Q(("first_slot__lt", 48)), name="plan_has_open_slot"
            ),
        ),
        migrations.AddConstraint(
            model_name="plantlink",
            constraint=models.UniqueConstraint(
                models.F("plant"),
                models.F("group"),
                models.F("valid_from"),
                condition=models.Q(("until", None)),
                name="plant_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="plantlink",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="plant_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="plantlink",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("valid_to", None), ("valid_to__gte", models.F("valid_from")), _connector="OR"
                ),
                name="plant_ends_after_start",
            ),
        ),
        migrations.AddConstraint(
            model_name="party",
            constraint=models.UniqueConstraint(
                models.F("party"), condition=models.Q(("until", None)), name="party_one_in_force"
            ),
        ),
        migrations.AddConstraint(
            model_name="party",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="party_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="parameter",
            constraint=models.UniqueConstraint(
                models.F("parameter"),
                models.F("area"),
                models.F("valid_from"),
                condition=models.Q(("until", None)),
                name="parameter_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="parameter",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="parameter_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="parameter",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "area__in",
                        [
                            "",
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
                name="parameter_area_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="parameter",
            constraint=models.CheckConstraint(
                condition=models.Q(("source", ""), _negated=True), name="parameter_has_source"
            ),
        ),
        migrations.AddConstraint(
            model_name="lossrate",
            constraint=models.UniqueConstraint(
                models.F("area"),
                models.F("voltage"),
                models.F("valid_from"),
                condition=models.Q(("until", None)),
                name="loss_rate_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="lossrate",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="loss_rate_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="lossrate",
            constraint=models.CheckConstraint(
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
                name="loss_rate_area_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="lossrate",
            constraint=models.CheckConstraint(
                condition=models.Q(("voltage__in", ["low", "high", "extra_high"])),
                name="loss_rate_voltage_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="lossrate",
            constraint=models.CheckConstraint(
                condition=models.Q(("percent__gte", 0), ("percent__lt", 100)), name="loss_rate_below_100"
            ),
        ),
        migrations.AddConstraint(
            model_name="group",
            constraint=models.UniqueConstraint(
                models.F("group"),
                django.db.models.functions.comparison.Coalesce(
                    "effective_from", models.Value(datetime.date(1, 1, 1))
                ),
                condition=models.Q(("until", None)),
                name="group_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="group",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="group_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.UniqueConstraint(
                models.F("contract"),
                django.db.models.functions.comparison.Coalesce(
                    "effective_from", models.Value(datetime.date(1, 1, 1))
                ),
                condition=models.Q(("until", None)),
                name="contract_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="contract_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("valid_to", None), ("valid_to__gte", models.F("valid_from")), _connector="OR"
                ),
                name="contract_ends_after_start",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["generation", "demand", "suppression"])),
                name="contract_kind_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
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
                name="contract_area_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="supplypoint",
            constraint=models.UniqueConstraint(
                models.F("supply_point"),
                models.F("valid_from"),
                condition=models.Q(("until", None)),
                name="supply_point_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="supplypoint",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="supply_point_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="supplypoint",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("valid_to", None), ("valid_to__gte", models.F("valid_from")), _connector="OR"
                ),
                name="supply_point_ends_after_start",
            ),
        ),
        migrations.AddConstraint(
            model_name="supplypoint",
            constraint=models.CheckConstraint(
                condition=models.Q(("voltage__in", ["low", "high", "extra_high"])),
                name="supply_point_voltage_known",
            ),
        ),
    ]
