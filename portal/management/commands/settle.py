from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db.models import Sum
from django.utils import timezone

from portal.jobs.runner import run_inline
from portal.management.base import OperatorCommand, add_period_arguments, period, prepare_folder, write_csv
from portal.workflows.runs import queue_run
from settlement.calc.money import SIDES
from settlement.operations.actors import OPERATOR
from settlement.queries.exports import RUN_FILES
from settlement.vocabulary import StageName


class Command(OperatorCommand):
    help = "Settle an area for a month or a span of days, and publish the run."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_period_arguments(parser)
        parser.add_argument("--stage", required=True, choices=StageName.values)
        parser.add_argument("--export", type=Path, metavar="DIR", help="write the results there as CSV")

    def handle(self, *args: Any, area: str, stage: str, export: Path | None, **options: Any) -> None:
        first, last = period(options)
        if export:
            prepare_folder(export)
        run, job = queue_run(
            area=area,
            first_date=first,
            last_date=last,
            stage=stage,
            actor=OPERATOR,
            now=timezone.now(),
            inline=True,
        )
        with self.progress(options["verbosity"]) as progress:
            run_inline(job, progress)
        self.stdout.write(
            f"Published run {run.pk}: {area}, {first} to {last}, {stage}, as of change {run.as_of}."
        )
        for side in SIDES:
            total = run.charges.aggregate(
                kwh=Sum(f"{side}_kwh", default=0), yen=Sum(f"{side}_yen", default=0)
            )
            self.stdout.write(f"{side}: {total['kwh']:,} kWh, {total['yen']:,} yen before tax")
        if export:
            for name, rows in RUN_FILES.items():
                write_csv(export / name, rows(run))
            self.stdout.write(f"Exported to {export}.")
