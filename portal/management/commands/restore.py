from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.backup.contents import ALLOW_MISSING
from portal.backup.restoring import restore_backup
from portal.management.base import OperatorCommand
from portal.queries.files.store_ties import FORMER_IS_REFUSED, database_name
from settlement.store_markers import read_marker


class Command(OperatorCommand):
    help = "Restore a backup into an empty database, SQLite or PostgreSQL, whichever it came from."
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            ALLOW_MISSING, action="store_true", help="restore the rest although the backup lacks source files"
        )

    def handle(self, *args: Any, file: Path, verbosity: int, **options: Any) -> None:
        former = read_marker()
        with self.progress(verbosity) as progress:
            restored = restore_backup(file, allow_missing=options["allow_missing_files"], progress=progress)
        if restored.missing:
            self.stderr.write(restored.warning)
        self.stdout.write(f"Restored {restored}. The verify command checks them.")
        if former and former == read_marker():
            self.stdout.write(f"The file store stays with {former.database} until this one is put to use.")
        elif former and former.database != database_name():
            self.stdout.write(FORMER_IS_REFUSED.format(former.database))
