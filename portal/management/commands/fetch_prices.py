import time
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from portal.jobs.runner import run_job
from portal.management.base import OperatorCommand, month_argument
from portal.models import FetchResult, Job, JobState
from portal.queries.files.previews import remarks_in
from portal.workflows.prices import fetching
from portal.workflows.prices.downloading import ABOUT_THE_SITE


class Command(OperatorCommand):
    help = "Fetch the TSOs' imbalance price file from PORTAL_PRICES_URL, and store what is new in it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--month", type=month_argument, metavar="YYYY-MM", help="By default, every recent month."
        )
        parser.add_argument("--revision", default="", metavar="NN", help="By default, the newest.")

    def handle(self, *args: Any, month: date | None, revision: str, **options: Any) -> None:
        failures = []
        for params in fetching.asked_for(month, str(revision), now=timezone.now()):
            name = params["month"][:7]
            job = self._fetch(params, name)
            if job.state == JobState.DONE:
                self._report(job, name)
                continue
            failures += [f"{name}: {problem}" for problem in job.problems]
            if any(problem.message in ABOUT_THE_SITE for problem in job.problems):
                failures += [] if month else ["No earlier month was asked for."]
                break
        if failures:
            raise CommandError("\n".join(["Some prices could not be fetched.", *failures]))

    def _fetch(self, params: fetching.Params, name: str) -> Job:
        while True:
            job = fetching.queue_fetch(params, now=timezone.now(), inline=True)
            run_job(job.pk)
            job.refresh_from_db()
            if not (again := fetching.retry_after(job)):
                return job
            params, seconds = again, fetching.RETRY_WAIT.total_seconds()
            self.stderr.write(
                f"{name}: {FetchResult.BUSY.label}. Trying again in {seconds:.0f} seconds "
                f"({params['retries']} of {fetching.RETRIES}).",
                style_func=str,
            )
            time.sleep(seconds)

    def _report(self, job: Job, name: str) -> None:
        is_stored = job.result["result"] == FetchResult.STORED
        change = f", as change {job.result['change']}" if is_stored else ""
        self.stdout.write(f"{name}: {FetchResult(job.result['result']).label}{change}.")
        for note in remarks_in(job.result):
            self.stdout.write(f"Note: {note}")
