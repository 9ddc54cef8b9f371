"""The invoices that holders issue to their members, which are frozen like documents."""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from billing.models.freezing import freeze


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0005_outside_bills_and_bases"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="MemberInvoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("holder", models.CharField(max_length=32)),
                ("serial", models.PositiveBigIntegerField()),
                ("contract", models.CharField(max_length=32)),
                ("member", models.CharField(db_index=True, max_length=32)),
                ("month", models.DateField()),
                (
                    "side",
                    models.CharField(
                        choices=[("shortage", "Shortage"), ("surplus", "Surplus")], max_length=24
                    ),
                ),
                ("sequence", models.PositiveIntegerField()),
                ("issued_at", models.DateTimeField()),
                ("owed_yen", models.BigIntegerField()),
                ("content", models.JSONField()),
                ("seal", models.CharField(max_length=64)),
                (
                    "issued_by",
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
                        condition=models.Q(("side__in", ["shortage", "surplus"])),
                        name="member_invoice_side_known",
                    ),
                    models.UniqueConstraint(fields=("holder", "serial"), name="member_invoice_number_once"),
                    models.UniqueConstraint(
                        fields=("contract", "month", "holder", "member", "side", "sequence"),
                        name="member_invoice_once",
                    ),
                ],
            },
        ),
        migrations.RunPython(lambda apps, editor: freeze(editor.connection), migrations.RunPython.noop),
    ]
