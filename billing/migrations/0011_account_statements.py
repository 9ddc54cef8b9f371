"""The monthly statements of account, which are frozen like documents."""

from django.db import migrations, models

from billing.models.freezing import freeze


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0010_deposits_and_exposure"),
    ]

    operations = [
        migrations.CreateModel(
            name="AccountStatement",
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
                ("month", models.DateField()),
                ("last_entry", models.PositiveBigIntegerField()),
                ("through", models.DateField()),
                ("issued_at", models.DateTimeField()),
                ("content", models.JSONField()),
                ("seal", models.CharField(max_length=64)),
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
                        name="account_statement_area_known",
                    ),
                    models.UniqueConstraint(fields=("party", "area", "month"), name="account_statement_once"),
                ],
            },
        ),
        migrations.RunPython(lambda apps, editor: freeze(editor.connection), migrations.RunPython.noop),
    ]
