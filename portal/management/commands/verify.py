from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from billing.models import Document
from billing.queries.accounts.statements import verify_statements
from billing.queries.accounts.verifying import verify_accounts
from billing.queries.documents import verify_documents
from billing.queries.member_invoices import verify_member_invoices
from billing.queries.replacements import verify_replacements
from billing.queries.transfers.verifying import verify_bank
from billing.queries.verifying import document_problems
from negawatt.queries.adjustment_documents import verify_adjustment_documents
from portal.catalogue import CATALOGUE
from portal.management.base import OperatorCommand
from settlement.file_store import is_intact
from settlement.models import Run, SourceFile
from settlement.models.runs import RunState
from settlement.queries.verifying import Verifier

RECORD_CHECKS = (
    verify_documents,
    verify_member_invoices,
    verify_bank,
    verify_replacements,
    verify_statements,
    verify_accounts,
    verify_adjustment_documents,
)


class Command(OperatorCommand):
    help = "Repeat past runs from their recorded inputs, and confirm each figure and document."
    only_reads = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "numbers", nargs="*", type=int, metavar="RUN", help="without any: all runs and source files"
        )

    def handle(self, *args: Any, numbers: list[int], verbosity: int, **options: Any) -> None:
        runs = list(Run.objects.filter(state=RunState.COMPLETE).order_by("pk"))
        if unknown := set(numbers) - {run.pk for run in runs}:
            raise CommandError(f"There is no complete run {', '.join(map(str, sorted(unknown)))}.")
        runs = [run for run in runs if not numbers or run.pk in numbers]
        verifier = Verifier(CATALOGUE.extra)
        problems: list[str] = []
        for run in runs:
            with self.progress(verbosity if self.stderr.isatty() else 0) as progress:
                run_problems = [*verifier.problems(run, progress), *document_problems(run)]
            problems += map(str, run_problems)
            if verbosity:
                period = f"{run.first_date} to {run.last_date}"
                verdict = "DIFFERS" if run_problems else "confirmed"
                self.stdout.write(f"Run {run.pk} ({run.area}, {period}, {run.stage}): {verdict}")
        if not numbers:
            problems += (str(problem) for check in RECORD_CHECKS for problem in check())
            files = dict(
                SourceFile.objects.filter(change__number__isnull=False).values_list("sha256", "name")
            )
            problems += (
                f"The source file {name} ({sha256}) is missing or altered."
                for sha256, name in files.items()
                if not is_intact(sha256)
            )
        if problems:
            raise CommandError("\n".join(["Not everything is confirmed.", *dict.fromkeys(problems)]))
        documents = Document.objects.filter(billing__run__in=numbers) if numbers else Document.objects.all()
        self.stdout.write(f"Confirmed. Runs: {len(runs):,}. Documents: {documents.count():,}.")
