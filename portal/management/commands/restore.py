from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.backup.restoring import restore_backup
from portal.management.base import OperatorCommand


class Command(OperatorCommand):
    help = "Restore a backup into an empty database, SQLite or PostgreSQL, whichever it came from."
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, verbosity: int, **options: Any) -> None:
        with self.progress(verbosity) as progress:
            rows = restore_backup(file, progress=progress)
        self.stdout.write(f"Restored {rows:,} rows and the stored files. The verify command checks them.")
