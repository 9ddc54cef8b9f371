from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from portal.management.base import OperatorCommand, day_argument, prepare_folder, write_csv
from portal.workflows.ledger.journal import closing_tables
from settlement.vocabulary import Area


class Command(OperatorCommand):
    help = "Write an area's balances on a day, and its journal up to that day."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--area", required=True, choices=Area.values)
        parser.add_argument("--on", required=True, type=day_argument, metavar="DAY")
        parser.add_argument("--export", required=True, type=Path, metavar="DIR")

    def handle(self, *args: Any, area: str, on: date, export: Path, **options: Any) -> None:
        if export.is_file():
            raise CommandError(f"{export} is a file. Give --export the name of a folder.")
        prepare_folder(export)
        balances, journal = closing_tables(area, on, now=timezone.now())
        write_csv(export / "journal.csv", journal)
        write_csv(export / "balances.csv", balances)
        self.stdout.write(
            f"Wrote balances.csv and journal.csv to {export}: {area} on {on}. Parties: {len(balances) - 1:,}."
        )
