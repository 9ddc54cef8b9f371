"""Outside bills, and a billing's amounts by price basis."""

from typing import Any

import django.db.models.deletion
from django.db import migrations, models

from billing.models.freezing import freeze


def freeze_again(apps: Any, schema_editor: Any) -> None:
    freeze(schema_editor.connection)


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0004_stored_outcomes"),
        ("settlement", "0007_special_groups"),
    ]

    operations = [
        migrations.RunPython(migrations.RunPython.noop, freeze_again),
        migrations.CreateModel(
            name="OutsideBill",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.PositiveBigIntegerField(editable=False)),
                ("until", models.PositiveBigIntegerField(editable=False, null=True)),
                ("contract", models.CharField(db_index=True, max_length=32, verbose_name="contract code")),
                (
                    "month",
                    models.CharField(
                        db_index=True, help_text="YYYY-MM", max_length=32, verbose_name="delivery month"
                    ),
                ),
                ("shortage_kwh", models.BigIntegerField(verbose_name="Shortage (kWh)")),
                (
                    "shortage_yen",
                    models.BigIntegerField(help_text="Before tax.", verbose_name="Shortage (yen)"),
                ),
                ("shortage_tax", models.BigIntegerField(verbose_name="Tax on shortage (yen)")),
                ("surplus_kwh", models.BigIntegerField(verbose_name="Surplus (kWh)")),
                (
                    "surplus_yen",
                    models.BigIntegerField(help_text="Before tax.", verbose_name="Surplus (yen)"),
                ),
                ("surplus_tax", models.BigIntegerField(verbose_name="Tax on surplus (yen)")),
                ("number", models.CharField(blank=True, max_length=200, verbose_name="bill number")),
                ("issued_on", models.DateField(blank=True, null=True, verbose_name="issued on")),
                (
                    "party",
                    models.CharField(
                        blank=True,
                        help_text="Who was billed. Leave it blank unless the contract changed hands in the month.",
                        max_length=32,
                        verbose_name="party code",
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
                        to="billing.outsidebill",
                    ),
                ),
            ],
            options={
                "verbose_name": "outside bill",
                "verbose_name_plural": "outside bills",
            },
        ),
        migrations.CreateModel(
            name="CountedBill",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("party", models.CharField(max_length=32)),
                ("lines", models.JSONField()),
                (
                    "billing",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="counted",
                        to="billing.billing",
                    ),
                ),
                (
                    "bill",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="counts",
                        to="billing.outsidebill",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="document",
            name="outside_bill",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.outsidebill",
            ),
        ),
        migrations.CreateModel(
            name="BasisShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=32)),
                ("party", models.CharField(max_length=32)),
                ("basis", models.CharField(max_length=24)),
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
                        related_name="bases",
                        to="billing.billing",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("billing", "contract", "party", "basis"), name="basis_share_once"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="outsidebill",
            constraint=models.UniqueConstraint(
                models.F("contract"),
                models.F("month"),
                models.F("party"),
                condition=models.Q(("until", None)),
                name="outside_bill_one_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="outsidebill",
            constraint=models.CheckConstraint(
                condition=models.Q(("until", None), ("until__gt", models.F("since")), _connector="OR"),
                name="outside_bill_version_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="outsidebill",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("shortage_kwh__gte", 0),
                    ("shortage_tax__gte", 0),
                    ("shortage_yen__gte", 0),
                    ("surplus_kwh__gte", 0),
                    ("surplus_tax__gte", 0),
                    ("surplus_yen__gte", 0),
                ),
                name="outside_bill_not_negative",
            ),
        ),
        migrations.AddConstraint(
            model_name="countedbill",
            constraint=models.UniqueConstraint(fields=("billing", "bill"), name="counted_bill_once"),
        ),
        migrations.RunPython(freeze_again, migrations.RunPython.noop),
    ]
