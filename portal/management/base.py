"""What the operator's commands share: English messages, progress, and errors without a traceback."""

import argparse
import pkgutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management.base import BaseCommand, CommandError, OutputWrapper
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.utils import translation

from portal.queries.files.store_ties import WrongStore, can_be_tied, check_store, database_name
from portal.workflows.files.store_ties import claim_store
from settlement.formats import cells
from settlement.formats.writing import csv_chunks
from settlement.problems import Refused
from settlement.vocabulary import Area, month_end
from settlement.whole_files import AS_USUAL, written_whole

BAR_WIDTH = 30


def _is_every_migration_recorded() -> bool:
    """Goes by the files' names, which is much quicker than loading them."""
    applied = MigrationRecorder(connection).applied_migrations()
    return all(
        (app.label, module.name) in applied
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([f"{app.path}/migrations"])
        if not module.name.startswith("_")
    )


def require_schema() -> None:
    if _is_every_migration_recorded():
        return
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError(
            f"The database is not up to date. Run the migrate command first. This is {database_name()}."
        )


class OperatorCommand(BaseCommand):
    requires_system_checks: list[str] = []  # They load every page, which a command does not need.
    needs_schema = True
    only_reads = False  # Such a command may look into a database that the file store does not belong to.

    def _check_installation(self) -> None:
        if not self.only_reads and not can_be_tied():
            check_store(tied_only=True)  # Migrating is the wrong advice for the wrong database.
        require_schema()
        if not self.only_reads:
            claim_store()
            return
        try:
            check_store()
        except WrongStore as wrong:
            self.stderr.write(f"Warning: {wrong}")

    def execute(self, *args: Any, **options: Any) -> str | None:
        with translation.override("en"):
            try:
                if options.get("stderr"):
                    self.stderr = OutputWrapper(options["stderr"])
                if self.needs_schema:
                    self._check_installation()
                return super().execute(*args, **options)
            except WrongStore as wrong:
                raise CommandError(str(wrong)) from wrong
            except Refused as refused:
                raise CommandError(f"Nothing was changed.\n{refused}") from refused
            except OperationalError as error:
                raise CommandError(f"The database cannot be used: {error}") from error
            except OSError as error:
                raise CommandError(f"{error.filename or 'Error'}: {error.strerror}.") from error
            except KeyboardInterrupt as interrupt:
                raise CommandError("Interrupted.", returncode=130) from interrupt

    @contextmanager
    def progress(self, verbosity: int) -> Iterator["TerminalProgress"]:
        shown = TerminalProgress(self.stderr if verbosity else None)
        try:
            yield shown
        finally:
            shown.end_line()


class TerminalProgress:
    """A bar on a terminal. In a log, a line for each quarter of each step."""

    def __init__(self, stream: OutputWrapper | None) -> None:
        self._stream = stream
        self._last: tuple[str, int] | None = None
        self._width = 0

    def __call__(self, step: str, done: int, total: int) -> None:
        if self._stream is None:
            return
        if self._stream.isatty():
            filled = BAR_WIDTH * done // max(total, 1)
            bar = "#" * filled + "." * (BAR_WIDTH - filled)
            self._overwrite(self._stream, f"{step} [{bar}] {done}/{total}")
        elif self._last != (step, 4 * done // max(total, 1)):
            self._stream.write(f"{step}: {done}/{total}", style_func=str)
        self._last = step, 4 * done // max(total, 1)

    def end_line(self) -> None:
        if self._stream and self._last and self._stream.isatty():
            self._overwrite(self._stream, "")

    def _overwrite(self, stream: OutputWrapper, line: str) -> None:
        """Pads with spaces, since Windows' older console prints an escape code as it stands."""
        stream.write(f"\r{line:<{self._width}}\r", style_func=str, ending="")
        stream.flush()
        self._width = len(line)


def day_argument(text: str) -> date:
    try:
        return cells.day(text)
    except cells.BadCell as bad:
        years = f"from {cells.FIRST_YEAR} to {cells.LAST_YEAR}"
        raise argparse.ArgumentTypeError(f"{text!r} is not a date in the form YYYY-MM-DD, {years}") from bad


def month_argument(text: str) -> date:
    try:
        return cells.day(f"{text}-01")
    except cells.BadCell as bad:
        raise argparse.ArgumentTypeError(f"{text!r} is not a month in the form YYYY-MM") from bad


def add_period_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--area", required=True, choices=Area.values)
    parser.add_argument("--month", type=month_argument, metavar="YYYY-MM")
    parser.add_argument("--from", dest="first", type=day_argument, metavar="DAY")
    parser.add_argument("--to", dest="last", type=day_argument, metavar="DAY")


def period(options: dict[str, Any]) -> tuple[date, date]:
    month, first, last = options["month"], options["first"], options["last"]
    if month and not (first or last):
        return month, month_end(month)
    if first and last and not month:
        return first, last
    raise CommandError("Give either --month, or both --from and --to.")


def prepare_folder(folder: Path) -> None:
    """Find out that an export cannot be written before doing the work, not after."""
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """The file appears whole or not at all."""
    with written_whole(path, AS_USUAL) as file:
        file.writelines(csv_chunks(rows))
