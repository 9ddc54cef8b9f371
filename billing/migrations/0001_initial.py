import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("settlement", "0002_defaults"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Counter",
            fields=[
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
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("last", models.PositiveBigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("clerk", "Opened by a clerk"),
                            ("found", "Found by the portal"),
                            ("dispute", "Opened for an upheld dispute"),
                        ],
                        max_length=24,
                    ),
                ),
                ("cause", models.CharField(blank=True, max_length=400)),
                ("areas", models.CharField(max_length=100)),
                ("first_month", models.DateField()),
                ("last_month", models.DateField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("requested", "Awaiting approval"),
                            ("approved", "Being issued"),
                            ("issued", "Re-billed"),
                            ("closed", "Closed without re-billing"),
                        ],
                        default="open",
                        max_length=24,
                    ),
                ),
                ("revision", models.PositiveIntegerField(default=0)),
                ("opened_at", models.DateTimeField()),
                ("requested_at", models.DateTimeField(null=True)),
                ("approved_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("remark", models.TextField(blank=True)),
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
                    "opened_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
        ),
        migrations.CreateModel(
            name="Billing",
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
                ("sequence", models.PositiveIntegerField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Awaiting approval"),
                            ("blocked", "Cannot be settled"),
                            ("approved", "Being issued"),
                            ("issued", "Issued"),
                            ("dropped", "Not issued"),
                        ],
                        max_length=24,
                    ),
                ),
                ("as_of", models.PositiveBigIntegerField()),
                ("inputs", models.JSONField(default=list)),
                ("error", models.JSONField(default=list)),
                ("remark", models.TextField(blank=True)),
                ("requested_at", models.DateTimeField()),
                ("issued_at", models.DateTimeField(null=True)),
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
                    "previous_run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.run",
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
                (
                    "run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.run",
                    ),
                ),
                (
                    "trial",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.run",
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="billings",
                        to="billing.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CauseShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("party", models.CharField(max_length=32)),
                ("cause", models.CharField(max_length=24)),
                ("yen", models.BigIntegerField()),
                ("tax", models.BigIntegerField()),
                (
                    "billing",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="causes",
                        to="billing.billing",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ClosedDays",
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
                ("closed_from", models.DateField(verbose_name="closed from")),
                ("closed_to", models.DateField(verbose_name="closed to")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "every_year",
                    models.CharField(
                        choices=[("yes", "Yes"), ("no", "No")], max_length=24, verbose_name="every year"
                    ),
                ),
                ("repeat_until", models.DateField(blank=True, null=True, verbose_name="repeat until")),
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
                        to="billing.closeddays",
                    ),
                ),
            ],
            options={
                "verbose_name": "closed days",
                "verbose_name_plural": "closed days",
            },
        ),
        migrations.CreateModel(
            name="Difference",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("shortage_kwh", models.BigIntegerField()),
                ("shortage_yen", models.BigIntegerField()),
                ("shortage_tax", models.BigIntegerField()),
                ("surplus_kwh", models.BigIntegerField()),
                ("surplus_yen", models.BigIntegerField()),
                ("surplus_tax", models.BigIntegerField()),
                (
                    "billing",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="differences",
                        to="billing.billing",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Dispute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("tax_rate", models.PositiveIntegerField()),
                ("date", models.DateField(null=True)),
                ("slot", models.PositiveSmallIntegerField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("asked", "Waiting for a clerk"),
                            ("answered", "Answered"),
                            ("upheld", "Upheld"),
                            ("rejected", "Not upheld"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="asked",
                        max_length=24,
                    ),
                ),
                ("opened_at", models.DateTimeField()),
                ("closed_at", models.DateTimeField(null=True)),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disputes",
                        to="billing.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DisputeMessage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sender", models.CharField(max_length=150)),
                ("is_from_clerk", models.BooleanField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("asked", "Waiting for a clerk"),
                            ("answered", "Answered"),
                            ("upheld", "Upheld"),
                            ("rejected", "Not upheld"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=24,
                    ),
                ),
                ("text", models.TextField()),
                ("sent_at", models.DateTimeField()),
                (
                    "dispute",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="messages",
                        to="billing.dispute",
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
        ),
        migrations.CreateModel(
            name="Document",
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
                ("serial", models.PositiveBigIntegerField()),
                ("month", models.DateField()),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                (
                    "side",
                    models.CharField(
                        choices=[("shortage", "Shortage"), ("surplus", "Surplus")], max_length=24
                    ),
                ),
                ("issue_date", models.DateField()),
                ("due_date", models.DateField()),
                ("kwh", models.BigIntegerField()),
                ("yen", models.BigIntegerField()),
                ("tax", models.BigIntegerField()),
                ("owed_yen", models.BigIntegerField()),
                ("content", models.JSONField()),
                ("seal", models.CharField(max_length=64)),
                (
                    "billing",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="billing.billing",
                    ),
                ),
                (
                    "corrects",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="correction",
                        to="billing.document",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="dispute",
            name="document",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="disputes", to="billing.document"
            ),
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("paid_date", models.DateField()),
                ("yen", models.PositiveBigIntegerField()),
                ("reference", models.CharField(blank=True, max_length=200)),
                ("recorded_at", models.DateTimeField()),
                ("cancelled_at", models.DateTimeField(null=True)),
                (
                    "cancelled_by",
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
                        related_name="payments",
                        to="billing.document",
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
            ],
        ),
        migrations.CreateModel(
            name="Readiness",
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
                ("unread_points", models.PositiveIntegerField()),
                ("estimated_points", models.PositiveIntegerField()),
                ("has_rates", models.BooleanField()),
                ("has_prices", models.BooleanField()),
                ("has_final_prices", models.BooleanField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("area", "date"), name="readiness_once")],
            },
        ),
        migrations.CreateModel(
            name="BilledMonth",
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
                ("checked_as_of", models.PositiveBigIntegerField()),
                (
                    "latest",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.billing"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("area", "month"), name="billed_month_once")],
            },
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.CheckConstraint(
                condition=models.Q(("origin__in", ["clerk", "found", "dispute"])), name="case_origin_known"
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.CheckConstraint(
                condition=models.Q(("state__in", ["open", "requested", "approved", "issued", "closed"])),
                name="case_state_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("approved_by", None),
                    ("requested_by", None),
                    models.Q(("approved_by", models.F("requested_by")), _negated=True),
                    _connector="OR",
                ),
                name="case_approved_by_another",
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.CheckConstraint(
                condition=models.Q(("last_month__gte", models.F("first_month"))), name="case_has_months"
            ),
        ),
        migrations.AddConstraint(
            model_name="billing",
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
                name="billing_area_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="billing",
            constraint=models.CheckConstraint(
                condition=models.Q(("state__in", ["proposed", "blocked", "approved", "issued", "dropped"])),
                name="billing_state_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="billing",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("approved_by", None),
                    ("requested_by", None),
                    models.Q(("approved_by", models.F("requested_by")), _negated=True),
                    _connector="OR",
                ),
                name="billing_approved_by_another",
            ),
        ),
        migrations.AddConstraint(
            model_name="billing",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "issued")),
                fields=("area", "month", "sequence"),
                name="billing_issued_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="billing",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("proposed", "blocked", "approved"))),
                fields=("area", "month"),
                name="billing_one_pending",
            ),
        ),
        migrations.AddConstraint(
            model_name="billing",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state", "issued"), _negated=True),
                    models.Q(("issued_at__isnull", False), ("run__isnull", False)),
                    _connector="OR",
                ),
                name="billing_issued_from_a_run",
            ),
        ),
        migrations.AddConstraint(
            model_name="causeshare",
            constraint=models.UniqueConstraint(fields=("billing", "party", "cause"), name="cause_share_once"),
        ),
        migrations.AddConstraint(
            model_name="closeddays",
            constraint=models.UniqueConstraint(
                models.F("area"),
                models.F("closed_from"),
                condition=models.Q(("until", None)),
                name="closed_days_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="closeddays",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="closed_days_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="closeddays",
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
                name="closed_days_area_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="closeddays",
            constraint=models.CheckConstraint(
                condition=models.Q(("every_year__in", ["yes", "no"])), name="closed_days_every_year_known"
            ),
        ),
        migrations.AddConstraint(
            model_name="closeddays",
            constraint=models.CheckConstraint(
                condition=models.Q(("closed_to__gte", models.F("closed_from"))), name="closed_days_in_order"
            ),
        ),
        migrations.AddConstraint(
            model_name="difference",
            constraint=models.UniqueConstraint(
                fields=("billing", "contract", "party"), name="difference_once"
            ),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["area", "month"], name="document_by_month"),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["party", "month"], name="document_by_party"),
        ),
        migrations.AddConstraint(
            model_name="document",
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
                name="document_area_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.CheckConstraint(
                condition=models.Q(("side__in", ["shortage", "surplus"])), name="document_side_known"
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(fields=("area", "serial"), name="document_number_once"),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(
                fields=("billing", "contract", "party", "side"), name="document_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="dispute",
            constraint=models.CheckConstraint(
                condition=models.Q(("state__in", ["asked", "answered", "upheld", "rejected", "withdrawn"])),
                name="dispute_state_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="dispute",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("slot", None),
                    models.Q(("date__isnull", False), ("slot__range", (1, 48))),
                    _connector="OR",
                ),
                name="dispute_slot_of_a_day",
            ),
        ),
        migrations.AddConstraint(
            model_name="dispute",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state", "upheld"), _negated=True), ("case__isnull", False), _connector="OR"
                ),
                name="dispute_upheld_has_case",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(("yen__gt", 0)), name="payment_is_something"
            ),
        ),
    ]
