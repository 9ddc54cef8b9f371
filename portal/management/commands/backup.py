from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.db import connection
from django.utils import timezone

from portal.backup.saving import save_backup
from portal.management.base import OperatorCommand
from settlement.models import Change


class Command(OperatorCommand):
    help = "Write the database and the stored files to one ZIP. The portal can keep running."
    needs_schema = False  # The best time for a backup is just before migrating.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, verbosity: int, **options: Any) -> None:
        if Change._meta.db_table not in connection.introspection.table_names():
            raise CommandError("This database is empty. Check PORTAL_DATA_DIR and DATABASE_URL.")
        with self.progress(verbosity) as progress:
            rows = save_backup(file, now=timezone.now(), progress=progress)
        self.stdout.write(f"Saved {rows:,} rows and the stored files to {file}.")
