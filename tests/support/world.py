"""Setting a scene through the product's own operations."""

import threading
from datetime import date
from io import StringIO

from django.core.management import call_command
from django.utils import timezone

from portal.catalogue import CATALOGUE
from portal.demo.loading import import_tables
from portal.jobs.runner import run_job
from portal.models import Job, JobState, Role, User
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.runs.settling import queue_run, settle_inline
from settlement.actors import OPERATOR
from settlement.file_store import store, store_path
from settlement.operations.importing import Import

SLOT_HEADINGS = ",".join(map(str, range(1, 49)))
PASSWORD = "a password for tests"
_ONE_WORKER = threading.RLock()


def command(*words, **options):
    """Runs a command in this process, and returns what it printed on either stream."""
    out = StringIO()
    call_command(*map(str, words), stdout=out, stderr=out, verbosity=0, **options)
    return out.getvalue()


def flat(value):
    """The 48 cells of a CSV row: those of a list, or else the same figure in all."""
    return ",".join(map(str, value if isinstance(value, list) else [value] * 48))


def run_jobs():
    """Do what the workers would, until no job is waiting or is in the hands of the `worker` fixture."""
    with _ONE_WORKER:
        while job := Job.objects.filter(state=JobState.QUEUED, is_inline=False).order_by("pk").first():
            run_job(job.pk)


def _commit(files, actor, now):
    now = now or timezone.now()
    outcome = Import(actor=actor, now=now, catalogue=CATALOGUE).add_files(files).commit()
    queue_correction(outcome.change, now=now)
    return outcome


def import_text(*contents, actor=OPERATOR, now=None):
    """Import files given as text or bytes, named 1.csv, 2.csv and so on. `run_jobs` then finds mismatches."""
    files = [
        store(f"{number}.csv", [content.encode() if isinstance(content, str) else content])
        for number, content in enumerate(contents, start=1)
    ]
    return _commit(files, actor, now)


def import_paths(*paths, actor=OPERATOR, now=None):
    files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return _commit([store_path(file) for file in files], actor, now)


def import_market(market, *days):
    """A generated market's master data, and every series for these days."""
    import_tables(market.master().items(), now=timezone.now())
    if days:
        tables = [item for day in days for item in market.day(day).items()]
        queue_correction(import_tables(tables, now=timezone.now()).change, now=timezone.now())


def settle(area, first: date, last: date | None = None, stage="shuseiho", **options):
    run, job = queue_run(
        area=area,
        first_date=first,
        last_date=last or first,
        stage=stage,
        actor=OPERATOR,
        now=timezone.now(),
        inline=True,
        **options,
    )
    settle_inline(run, job)
    run.refresh_from_db()
    return run


def make_user(name, *, staff=(), retailer=(), clerk=()):
    """`staff` and `retailer` list party codes, and `clerk` areas."""
    user = User.objects.create_user(name, f"{name}@example.com", PASSWORD)
    roles = [Role(user=user, kind="staff", party=party) for party in staff]
    roles += [Role(user=user, kind="retailer", party=party) for party in retailer]
    Role.objects.bulk_create([*roles, *(Role(user=user, kind="clerk", area=area) for area in clerk)])
    return user
