import django.db.models.deletion
import django.db.models.expressions
from django.conf import settings
from django.db import migrations, models
from django.utils import timezone


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0005_shared_blocks"),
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
        ),
        migrations.AddField(
            model_name="mismatch",
            name="assignee",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="awaited",
            field=models.CharField(blank=True, max_length=24),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="shortage_yen",
            field=models.PositiveBigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="state",
            field=models.CharField(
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
        migrations.AddField(
            model_name="mismatch",
            name="surplus_yen",
            field=models.PositiveBigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="first_gate",
            field=models.DateTimeField(default=timezone.now),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="mismatch",
            name="is_news",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="last_gate",
            field=models.DateTimeField(default=timezone.now),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="mismatch",
            name="other_party",
            field=models.CharField(blank=True, max_length=32),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="reminded_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="slot_mask",
            field=models.PositiveBigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="by_slot",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="contracts",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="cost_yen",
            field=models.PositiveBigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="mismatches",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="missing_plans",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="priced_as_of",
            field=models.PositiveBigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="plancheck",
            name="priced_on",
            field=models.DateField(null=True),
        ),
        migrations.AlterField(
            model_name="mismatch",
            name="reviewed_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="mismatch",
            name="to_review",
            field=models.GeneratedField(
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
        migrations.AddField(
            model_name="mismatch",
            name="cost_yen",
            field=models.GeneratedField(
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
            constraint=models.CheckConstraint(
                condition=models.Q(("state__in", ["waiting", "open", "agreed", "corrected"])),
                name="mismatch_state_known",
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
            model_name="boardday",
            constraint=models.UniqueConstraint(fields=("area", "date"), name="board_day_once"),
        ),
        migrations.AddConstraint(
            model_name="boardmonth",
            constraint=models.UniqueConstraint(fields=("area", "month"), name="board_month_once"),
        ),
        migrations.AddIndex(
            model_name="knockon",
            index=models.Index(fields=["area", "date"], name="knock_on_by_area"),
        ),
        migrations.AddIndex(
            model_name="knockon",
            index=models.Index(fields=["party", "date"], name="knock_on_by_party"),
        ),
        migrations.AddConstraint(
            model_name="knockon",
            constraint=models.UniqueConstraint(
                fields=("group", "plant", "date", "contract", "party"), name="knock_on_once"
            ),
        ),
    ]
