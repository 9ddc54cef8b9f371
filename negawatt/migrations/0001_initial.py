import datetime

import django.db.models.deletion
import django.db.models.functions.comparison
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
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("group", models.CharField(max_length=32)),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("demand_contract", models.CharField(max_length=32)),
                ("holder", models.CharField(max_length=32)),
                ("retailer", models.CharField(max_length=32)),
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
                ("date", models.DateField(db_index=True)),
                ("first_slot", models.PositiveSmallIntegerField()),
                ("last_slot", models.PositiveSmallIntegerField()),
                ("plan_kwh", models.PositiveBigIntegerField()),
                ("baseline_kwh", models.PositiveBigIntegerField()),
                ("is_in_sales", models.BooleanField()),
                ("is_in_demand", models.BooleanField()),
                ("gap", models.PositiveBigIntegerField(null=True)),
                ("is_far", models.BooleanField(null=True)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("group", "date"), name="event_once"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("first_slot__lte", models.F("last_slot")),
                            ("last_slot__lt", 48),
                            ("plan_kwh__gt", 0),
                        ),
                        name="event_has_plan",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="EventCheck",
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
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("area", "date"), name="event_check_once")],
            },
        ),
        migrations.CreateModel(
            name="Agreement",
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
                ("contract", models.CharField(db_index=True, max_length=32, verbose_name="contract code")),
                (
                    "retailer",
                    models.CharField(db_index=True, max_length=32, verbose_name="retailer's party code"),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("fixed", "Fixed price"),
                            ("retail_less_wheeling", "Retail price less wheeling"),
                            ("average_market", "Average market price"),
                            ("market", "Each slot's spot area price"),
                        ],
                        max_length=24,
                        verbose_name="price basis",
                    ),
                ),
                (
                    "yen_per_kwh",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=6,
                        null=True,
                        verbose_name="price in yen per kWh",
                    ),
                ),
                (
                    "wheeling_yen_per_kwh",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=6,
                        null=True,
                        verbose_name="wheeling charge in yen per kWh",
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
                        to="negawatt.agreement",
                    ),
                ),
            ],
            options={
                "verbose_name": "adjustment agreement",
                "verbose_name_plural": "adjustment agreements",
                "constraints": [
                    models.UniqueConstraint(
                        models.F("contract"),
                        models.F("retailer"),
                        models.F("valid_from"),
                        condition=models.Q(("until", None)),
                        name="agreement_one_in_force",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gt", models.F("since")), _connector="OR"
                        ),
                        name="agreement_version_span",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("valid_to", None), ("valid_to__gte", models.F("valid_from")), _connector="OR"
                        ),
                        name="agreement_ends_after_start",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("until", None), ("valid_to", None)),
                        fields=("contract", "retailer"),
                        name="agreement_one_open_period",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("basis__in", ["fixed", "retail_less_wheeling", "average_market", "market"])
                        ),
                        name="agreement_basis_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("yen_per_kwh__isnull", False),
                            models.Q(("basis__in", ("fixed", "retail_less_wheeling")), _negated=True),
                            _connector="OR",
                        ),
                        name="agreement_has_price",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("wheeling_yen_per_kwh", None),
                            models.Q(
                                ("basis", "retail_less_wheeling"),
                                ("wheeling_yen_per_kwh__lte", models.F("yen_per_kwh")),
                            ),
                            _connector="OR",
                        ),
                        name="agreement_wheeling_within_price",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Application",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("contract", "Contract and terms"),
                            ("agreement", "Adjustment agreement"),
                            ("groups", "Groups and sites"),
                        ],
                        max_length=24,
                    ),
                ),
                ("party", models.CharField(db_index=True, max_length=32)),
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
                ("contract", models.CharField(max_length=32)),
                ("rows", models.JSONField()),
                ("statements", models.JSONField(default=dict)),
                ("sender", models.CharField(max_length=150)),
                ("sent_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for a clerk"),
                            ("approved", "Approved"),
                            ("returned", "Returned"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="waiting",
                        max_length=24,
                    ),
                ),
                ("decided_by", models.CharField(blank=True, max_length=150)),
                ("decided_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True)),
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("kind__in", ["contract", "agreement", "groups"])),
                        name="application_kind_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("state__in", ["waiting", "approved", "returned", "withdrawn"])),
                        name="application_state_known",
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
                        name="application_area_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("decided_at", None), ("state", "waiting")),
                            models.Q(
                                models.Q(("state", "waiting"), _negated=True),
                                models.Q(("decided_at", None), _negated=True),
                            ),
                            _connector="OR",
                        ),
                        name="application_decided_when_closed",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("reason", ""), ("state", "returned"), _negated=True),
                        name="application_returned_with_reason",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="GroupDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("group", models.CharField(max_length=32)),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("demand_contract", models.CharField(max_length=32)),
                ("holder", models.CharField(max_length=32)),
                ("retailer", models.CharField(max_length=32)),
                (
                    "method",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (1, "Method 1: shared with the retailer"),
                            (2, "Method 2: all on the aggregator"),
                        ]
                    ),
                ),
                ("block", models.BinaryField()),
                (
                    "result",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="settlement.dayresult",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("result", "group"), name="group_day_once")],
            },
        ),
        migrations.CreateModel(
            name="Membership",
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
                ("group", models.CharField(db_index=True, max_length=32, verbose_name="group code")),
                (
                    "supply_point",
                    models.CharField(db_index=True, max_length=32, verbose_name="supply point number"),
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
                        to="negawatt.membership",
                    ),
                ),
            ],
            options={
                "verbose_name": "suppression site",
                "verbose_name_plural": "suppression sites",
                "constraints": [
                    models.UniqueConstraint(
                        models.F("group"),
                        models.F("supply_point"),
                        models.F("valid_from"),
                        condition=models.Q(("until", None)),
                        name="membership_one_in_force",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gt", models.F("since")), _connector="OR"
                        ),
                        name="membership_version_span",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("valid_to", None), ("valid_to__gte", models.F("valid_from")), _connector="OR"
                        ),
                        name="membership_ends_after_start",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("until", None), ("valid_to", None)),
                        fields=("group", "supply_point"),
                        name="membership_one_open_period",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="SuppressionGroup",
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
                    "demand_contract",
                    models.CharField(db_index=True, max_length=32, verbose_name="demand contract code"),
                ),
                (
                    "retailer",
                    models.CharField(db_index=True, max_length=32, verbose_name="retailer's party code"),
                ),
                (
                    "method",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (1, "Method 1: shared with the retailer"),
                            (2, "Method 2: all on the aggregator"),
                        ],
                        verbose_name="imbalance method",
                    ),
                ),
                (
                    "baseline_method",
                    models.CharField(
                        choices=[
                            ("submitted", "The aggregator's own"),
                            ("high_adjusted", "High 4 of 5, with same-day adjustment"),
                            ("high", "High 4 of 5, without adjustment"),
                            ("similar_days", "Similar days"),
                            ("before_event", "Before the event"),
                        ],
                        default="submitted",
                        max_length=24,
                        verbose_name="baseline method",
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
                        to="negawatt.suppressiongroup",
                    ),
                ),
            ],
            options={
                "verbose_name": "suppression group",
                "verbose_name_plural": "suppression groups",
                "constraints": [
                    models.UniqueConstraint(
                        models.F("group"),
                        django.db.models.functions.comparison.Coalesce(
                            "effective_from", models.Value(datetime.date(1, 1, 1))
                        ),
                        condition=models.Q(("until", None)),
                        name="suppression_group_one_in_force",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gt", models.F("since")), _connector="OR"
                        ),
                        name="suppression_group_version_span",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "baseline_method__in",
                                ["submitted", "high_adjusted", "high", "similar_days", "before_event"],
                            )
                        ),
                        name="suppression_group_baseline_method_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("method__in", [1, 2])), name="suppression_group_method_known"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Terms",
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
                ("contract", models.CharField(db_index=True, max_length=32, verbose_name="contract code")),
                (
                    "trade_type",
                    models.CharField(
                        choices=[
                            ("1-1", "Type 1-1: a retailer's own customers"),
                            ("1-2", "Type 1-2: another retailer's customers"),
                            ("2", "Type 2: reserve for the TSO"),
                        ],
                        max_length=24,
                        verbose_name="trade type",
                    ),
                ),
                (
                    "scheme",
                    models.CharField(
                        choices=[
                            ("direct", "Direct negotiation"),
                            ("fixed_quantity", "Fixed-quantity contract"),
                            ("intermediary", "Through a third party"),
                        ],
                        max_length=24,
                        verbose_name="scheme",
                    ),
                ),
                (
                    "dispatch_ok",
                    models.CharField(
                        choices=[("yes", "Yes"), ("no", "No")],
                        max_length=24,
                        verbose_name="It can plan and dispatch suppression",
                    ),
                ),
                (
                    "supply_management_ok",
                    models.CharField(
                        choices=[("yes", "Yes"), ("no", "No")],
                        max_length=24,
                        verbose_name="It manages supply and information properly",
                    ),
                ),
                (
                    "data_protection_ok",
                    models.CharField(
                        choices=[("yes", "Yes"), ("no", "No")],
                        max_length=24,
                        verbose_name="It protects customers' data",
                    ),
                ),
                ("third_party", models.CharField(blank=True, max_length=200, verbose_name="third party")),
                (
                    "agreed_kwh",
                    models.PositiveBigIntegerField(
                        blank=True, null=True, verbose_name="agreed quantity in kWh a slot"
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
                        to="negawatt.terms",
                    ),
                ),
            ],
            options={
                "verbose_name": "suppression terms",
                "verbose_name_plural": "suppression terms",
                "constraints": [
                    models.UniqueConstraint(
                        models.F("contract"),
                        django.db.models.functions.comparison.Coalesce(
                            "effective_from", models.Value(datetime.date(1, 1, 1))
                        ),
                        condition=models.Q(("until", None)),
                        name="terms_one_in_force",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gt", models.F("since")), _connector="OR"
                        ),
                        name="terms_version_span",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("trade_type__in", ["1-1", "1-2", "2"])),
                        name="terms_trade_type_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("scheme__in", ["direct", "fixed_quantity", "intermediary"])),
                        name="terms_scheme_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("dispatch_ok__in", ["yes", "no"])), name="terms_dispatch_ok_known"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("supply_management_ok__in", ["yes", "no"])),
                        name="terms_supply_management_ok_known",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("data_protection_ok__in", ["yes", "no"])),
                        name="terms_data_protection_ok_known",
                    ),
                ],
            },
        ),
    ]
