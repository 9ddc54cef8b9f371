from typing import Any

from django.db import migrations, models
from django.db.models import Max


def number_applications(apps: Any, schema_editor: Any) -> None:
    """Gives each application the last change that had come when it was sent."""
    applications = apps.get_model("negawatt", "Application").objects
    changes = apps.get_model("settlement", "Change").objects.exclude(kind="defaults")
    for pk, sent_at in list(applications.values_list("pk", "sent_at")):
        last = changes.filter(received_at__lte=sent_at).aggregate(last=Max("number"))["last"]
        applications.filter(pk=pk).update(as_of=last or 0)


class Migration(migrations.Migration):
    dependencies = [
        ("negawatt", "0002_defaults"),
    ]

    operations = [
        migrations.AddField(
            model_name="application",
            name="as_of",
            field=models.PositiveBigIntegerField(default=0),
        ),
        migrations.RunPython(number_applications, migrations.RunPython.noop),
    ]
