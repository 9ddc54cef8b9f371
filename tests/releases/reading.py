"""Opens a sample in a process of its own, since that has its own database and mode, and writes what it finds.

The clock stands at the sample's time and no sweep runs, so nothing falls due, expires or is deleted.
"""

import json
import sys
from datetime import datetime
from pathlib import Path

import django
import time_machine

django.setup()

from django.apps import apps
from django.test import Client

from portal.catalogue import CATALOGUE
from portal.models import Job, JobState, User
from settlement.models import RunDay
from settlement.queries.days import DayInputs, is_of_current_rules
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from tests.releases.figures import figures_in
from tests.releases.samples import token_of
from tests.support.world import command, import_text, run_jobs


def _days_not_reused():
    """One that was calculated under older rules never is, so it does not count."""
    days = RunDay.objects.select_related("run", "result")
    current = (day for day in days if is_of_current_rules(day.result.fingerprint))
    return [f"Run {day.run_id}, {day.date}" for day in current if not _is_reused(day)]


def _is_reused(day):
    inputs = DayInputs(Markets(Master(day.run.as_of), day.run.area, extra=CATALOGUE.extra), day.date)
    stored = day.result.fingerprint
    return stored == inputs.fingerprint or (day.run.fills_gaps and stored == inputs.filled_fingerprint)


def _get(name, path):
    client = Client(SERVER_NAME="127.0.0.1")
    if path.startswith("/"):
        client.force_login(User.objects.get(username=name))
        response = client.get(path)
    else:
        response = client.get(f"/api/v1/{path}", headers={"Authorization": f"Bearer {token_of(name)}"})
    content, kind = response.getvalue(), response.get("Content-Type", "").partition(";")[0]
    assert response.status_code == 200, (name, path, response.status_code, content[:500])
    return figures_in(json.loads(content)) if kind == "application/json" else {"type": kind}


def _follow(verb, *words):
    if verb == "get":
        return _get(*words)
    {"import": import_text, "command": command}[verb](*words)
    run_jobs()
    return {}


def main(request, answer):
    script = json.loads(Path(request).read_text())
    with time_machine.travel(datetime.fromisoformat(script["now"]), tick=False):
        command(*script["opening"])
        found = {
            "rows": {model._meta.db_table: model._base_manager.count() for model in apps.get_models()},
            "confirmed": command("verify").splitlines()[-1],
            "not reused": _days_not_reused(),
            "figures": [_follow(*step) for step in script["steps"]],
            "failed jobs": list(Job.objects.filter(state=JobState.FAILED).values_list("kind", flat=True)),
        }
    Path(answer).write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
