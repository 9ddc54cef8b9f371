from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from portal.management.base import OperatorCommand, add_period_arguments, period, prepare_folder, write_csv
from pricing.formats.bids import STATUSES
from pricing.queries.calculator import PARTS, TOTAL, compute_prices
from pricing.queries.exports import price_file
from settlement.queries.changes import latest_number


class Command(OperatorCommand):
    help = "Calculate an area's imbalance prices and write them to a file. No price in use is changed."
    only_reads = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_period_arguments(parser)
        parser.add_argument("--status", choices=STATUSES, default="final")
        parser.add_argument("--part", choices=PARTS, default=TOTAL)
        parser.add_argument("--export", required=True, type=Path, metavar="FILE")

    def handle(self, *args: Any, area: str, status: str, part: str, export: Path, **options: Any) -> None:
        first, last = period(options)
        if export.is_dir():
            raise CommandError(f"{export} is a folder. Give --export the name of a file.")
        as_of = latest_number()
        computed = compute_prices(area=area, first=first, last=last, status=status, part=part, as_of=as_of)
        prepare_folder(export.parent)
        write_csv(export, price_file(area, status, computed.days))
        for note in computed.notes:
            self.stderr.write(f"Note: {note}", style_func=str)
        self.stdout.write(
            f"Wrote {export}: {area}, {first} to {last}, {status}, {part}, as of change {as_of}."
        )
