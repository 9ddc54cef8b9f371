"""The charge date beside the day of issue, and replacements, which are frozen like documents."""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from billing.models.freezing import freeze


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0006_member_invoices"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="document",
            name="charge_date",
            field=models.DateField(null=True),
        ),
        migrations.CreateModel(
            name="Replacement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.PositiveIntegerField()),
                ("content", models.JSONField()),
                ("seal", models.CharField(max_length=64)),
                ("issued_at", models.DateTimeField()),
                (
                    "document",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replacements",
                        to="billing.document",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replacements",
                        to="billing.memberinvoice",
                    ),
                ),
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
                "ordering": ["sequence"],
                "constraints": [
                    models.UniqueConstraint(fields=("document", "sequence"), name="replacement_once"),
                    models.UniqueConstraint(fields=("invoice", "sequence"), name="invoice_replacement_once"),
                    models.CheckConstraint(
                        condition=models.Q(("document", None), ("invoice", None), _connector="XOR"),
                        name="replacement_has_one_original",
                    ),
                ],
            },
        ),
        migrations.RunPython(lambda apps, editor: freeze(editor.connection), migrations.RunPython.noop),
    ]
