"""Parts each Idempotency-Key from its content's digest, and notes which areas each change's sender had."""

import re
from typing import Any

from django.db import migrations
from django.db.models import F

JOINED = re.compile(r"((?:plans:\d+:)?api-[0-9a-f]{24})-([0-9a-f]{24})")


def part_keys(apps: Any, schema_editor: Any) -> None:
    """Where two requests got through with one key, the first keeps it."""
    jobs, changes = apps.get_model("portal", "Job").objects, apps.get_model("settlement", "Change").objects
    taken = set()
    for pk, key, params in list(
        jobs.filter(key__startswith="api-").order_by("pk").values_list("pk", "key", "params")
    ):
        if (parts := JOINED.fullmatch(key)) and parts[1] not in taken:
            taken.add(parts[1])
            jobs.filter(pk=pk).update(key=parts[1], params=params | {"digest": parts[2]})
            changes.filter(request_key=key).update(request_key=parts[1])
    submissions = changes.filter(request_key__startswith="plans:").order_by("number")
    for pk, key in list(submissions.values_list("pk", "request_key")):
        if (parts := JOINED.fullmatch(key)) and parts[1] not in taken:
            taken.add(parts[1])
            changes.filter(pk=pk).update(request_key=parts[1], request_digest=parts[2])


def note_sender_areas(apps: Any, schema_editor: Any) -> None:
    """Only an import's job tells its sender's areas. Any other change keeps all of its own."""
    jobs, changes = apps.get_model("portal", "Job").objects, apps.get_model("settlement", "Change").objects
    changes.update(sender_areas=F("areas"))
    had = dict(jobs.filter(kind__in=("import", "case_import")).values_list("key", "areas"))
    for pk, key, areas in list(changes.filter(kind="import").values_list("pk", "request_key", "areas")):
        if own := [area for area in areas.split() if area in had.get(key, "").split()]:
            changes.filter(pk=pk).update(sender_areas=" ".join(own))


class Migration(migrations.Migration):
    dependencies = [
        ("portal", "0003_job_retries_and_steady_clock"),
        ("settlement", "0004_repeats_and_arrival"),
    ]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop) for step in (part_keys, note_sender_areas)
    ]
