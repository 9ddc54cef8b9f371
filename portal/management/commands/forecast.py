from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from forecasting.calc.model import Basis
from forecasting.queries.one_day import OneDay, forecast_one_day
from portal.management.base import OperatorCommand, day_argument, prepare_folder, write_csv
from settlement.formats.layouts import PLANS
from settlement.formats.records import SLOT_COLUMNS
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import ItemName


def _remarks(made: OneDay, day: date) -> Iterator[str]:
    figures = made.figures
    if figures.basis == Basis.SHORT:
        yield (
            "Warning: The history is too short or too old for a reliable forecast. "
            f"Days of readings used: {figures.history_days}."
        )
    if figures.unread_points:
        yield (
            f"Warning: Supply points with no reading yet: {figures.unread_points:,}. Each counts as the "
            "contract's average point of its voltage, or as 0 if there is none."
        )
    if made.read_slots:
        held = "the readings" if made.copies_readings else "what earlier days' readings forecast"
        yield f"Note: {day} has readings up to slot {made.read_slots}. Those slots hold {held}."


class Command(OperatorCommand):
    help = "Forecast a contract's demand for a day from the readings loaded so far. Nothing is submitted."
    only_reads = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--contract", required=True)
        parser.add_argument("--date", dest="day", required=True, type=day_argument, metavar="DAY")
        parser.add_argument("--export", required=True, type=Path, metavar="FILE")

    def handle(self, *args: Any, contract: str, day: date, export: Path, **options: Any) -> None:
        if export.is_dir():
            raise CommandError(f"{export} is a folder. Give --export the name of a file.")
        as_of = latest_number()
        made = forecast_one_day(Master(as_of), contract, day)
        line = {"contract": contract, "date": day.isoformat(), "item": ItemName.DEMAND.value}
        row = [*(line.get(name, "") for name in PLANS.names), *made.figures.kwh.tolist()]
        prepare_folder(export.parent)
        write_csv(export, [(*PLANS.names, *SLOT_COLUMNS), row])
        for remark in _remarks(made, day):
            self.stderr.write(remark, style_func=str)
        read_until = made.figures.read_until(day)
        self.stdout.write(
            f"Wrote {export}: {contract}, {day}, {made.figures.kwh.sum():,} kWh, "
            f"from readings up to {read_until:%Y-%m-%d %H:%M}, as of change {as_of}."
        )
