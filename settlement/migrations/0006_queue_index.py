"""Lets the review queue's index alone give the version of the whole queue."""

from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0005_mismatch_shares"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="mismatch",
            name="mismatch_queue",
        ),
        migrations.AddIndex(
            model_name="mismatch",
            index=models.Index(
                condition=models.Q(("to_review", True)),
                fields=["area", "-cost_yen", "id", "needs_review", "assignee", "changed_in", "to_review"],
                name="mismatch_queue",
            ),
        ),
    ]
