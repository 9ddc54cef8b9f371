"""An upheld dispute gets an outcome, and a case that was taken over names its successor."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_defaults"),
    ]

    operations = [
        migrations.AddField(
            model_name="case",
            name="successor",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="predecessors",
                to="billing.case",
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="billing",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="disputes",
                to="billing.billing",
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="earlier_billing",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.billing"
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="ended_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="dispute",
            name="outcome",
            field=models.CharField(
                blank=True,
                choices=[
                    ("corrected", "Upheld and corrected"),
                    ("unchanged", "Upheld, and ended without a correction"),
                ],
                default="",
                max_length=24,
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="reason",
            field=models.TextField(blank=True, default=""),
        ),
        migrations.AddConstraint(
            model_name="dispute",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("outcome", ""),
                    models.Q(("billing__isnull", False), ("outcome", "corrected"), ("state", "upheld")),
                    models.Q(
                        ("outcome", "unchanged"), ("state", "upheld"), models.Q(("reason", ""), _negated=True)
                    ),
                    _connector="OR",
                ),
                name="dispute_ends_in_correction_or_reason",
            ),
        ),
    ]
