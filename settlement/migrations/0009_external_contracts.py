"""Lets a contract be marked as external."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0008_corrected_plans"),
    ]

    operations = [
        migrations.AddField(
            model_name="contract",
            name="external",
            field=models.CharField(
                choices=[("yes", "Yes"), ("no", "No")],
                db_default="no",
                default="no",
                help_text="A counterparty's contract, which is not settled here. It has no results and no bill.",
                max_length=24,
                verbose_name="external",
            ),
        ),
    ]
