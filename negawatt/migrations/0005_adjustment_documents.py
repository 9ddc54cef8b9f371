"""Documents of adjustment money, answers to them and to agreements, and the agreed quantity as a baseline."""

from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from settlement.models.freezing import freeze


def start_following(apps: Any, schema_editor: Any) -> None:
    """What is stored already is no news to anybody."""
    changes = apps.get_model("settlement", "Change").objects
    if apps.get_model("negawatt", "Terms").objects.exists():
        last = changes.aggregate(last=models.Max("number"))["last"]
        apps.get_model("negawatt", "AgreementWatch").objects.create(followed_as_of=last, upgraded_as_of=last)
    freeze(schema_editor.connection)


class Migration(migrations.Migration):
    dependencies = [
        ("negawatt", "0004_portfolio_events"),
        ("settlement", "0016_bank_details"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="AdjustmentDocument",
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
                ("month", models.DateField(db_index=True)),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(db_index=True, max_length=32)),
                ("retailer", models.CharField(db_index=True, max_length=32)),
                ("serial", models.PositiveIntegerField()),
                ("as_of", models.PositiveBigIntegerField()),
                ("issued_at", models.DateTimeField()),
                ("content", models.JSONField()),
                ("seal", models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="AdjustmentMonth",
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
                ("undocumented", models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name="AgreementAnswer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_confirmed", models.BooleanField()),
                ("reason", models.TextField(blank=True)),
                ("answered_at", models.DateTimeField()),
                ("contract", models.CharField(db_index=True, max_length=32)),
                ("retailer", models.CharField(max_length=32)),
                ("change_number", models.PositiveBigIntegerField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="AgreementWatch",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("followed_as_of", models.PositiveBigIntegerField(default=0)),
                ("upgraded_as_of", models.PositiveBigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="DocumentAnswer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_confirmed", models.BooleanField()),
                ("reason", models.TextField(blank=True)),
                ("answered_at", models.DateTimeField()),
                (
                    "side",
                    models.CharField(
                        choices=[("aggregator", "Aggregator"), ("retailer", "Retailer")], max_length=24
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RemoveConstraint(
            model_name="suppressiongroup",
            name="suppression_group_baseline_method_known",
        ),
        migrations.AlterField(
            model_name="suppressiongroup",
            name="baseline_method",
            field=models.CharField(
                choices=[
                    ("submitted", "The aggregator's own"),
                    ("high_adjusted", "High 4 of 5, with same-day adjustment"),
                    ("high", "High 4 of 5, without adjustment"),
                    ("similar_days", "Similar days"),
                    ("before_event", "Before the event"),
                    ("agreed_quantity", "The agreed quantity"),
                ],
                default="submitted",
                max_length=24,
                verbose_name="baseline method",
            ),
        ),
        migrations.AddConstraint(
            model_name="suppressiongroup",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "baseline_method__in",
                        [
                            "submitted",
                            "high_adjusted",
                            "high",
                            "similar_days",
                            "before_event",
                            "agreed_quantity",
                        ],
                    )
                ),
                name="suppression_group_baseline_method_known",
            ),
        ),
        migrations.AddField(
            model_name="adjustmentdocument",
            name="corrects",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="correction",
                to="negawatt.adjustmentdocument",
            ),
        ),
        migrations.AddField(
            model_name="adjustmentdocument",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="adjustmentmonth",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="agreementanswer",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddConstraint(
            model_name="agreementwatch",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="agreement_watch_once"),
        ),
        migrations.AddField(
            model_name="documentanswer",
            name="document",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="answers",
                to="negawatt.adjustmentdocument",
            ),
        ),
        migrations.AddField(
            model_name="documentanswer",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddConstraint(
            model_name="adjustmentdocument",
            constraint=models.UniqueConstraint(
                fields=("contract", "retailer", "month", "serial"), name="adjustment_document_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="adjustmentmonth",
            constraint=models.UniqueConstraint(fields=("area", "month"), name="adjustment_month_once"),
        ),
        migrations.AddConstraint(
            model_name="agreementanswer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("is_confirmed", True), models.Q(("reason", ""), _negated=True), _connector="OR"
                ),
                name="agreementanswer_says_why",
            ),
        ),
        migrations.AddConstraint(
            model_name="documentanswer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("is_confirmed", True), models.Q(("reason", ""), _negated=True), _connector="OR"
                ),
                name="documentanswer_says_why",
            ),
        ),
        migrations.AddConstraint(
            model_name="documentanswer",
            constraint=models.CheckConstraint(
                condition=models.Q(("side__in", ["aggregator", "retailer"])),
                name="document_answer_side_known",
            ),
        ),
        migrations.RunPython(start_following, migrations.RunPython.noop),
    ]
