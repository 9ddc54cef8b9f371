from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.db import connection
from django.utils import timezone

from portal.backup.contents import ALLOW_MISSING
from portal.backup.saving import save_backup
from portal.management.base import OperatorCommand
from portal.queries.files.store_ties import WrongStore, can_be_tied, check_store
from portal.queries.files.stored import needed_files
from settlement.file_store import stored_hashes
from settlement.models import Change


class Command(OperatorCommand):
    help = "Write the database and the stored files to one ZIP. The portal can keep running."
    needs_schema = False  # The best time for a backup is just before migrating.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            ALLOW_MISSING, action="store_true", help="save the rest although source files are lost"
        )

    def handle(self, *args: Any, file: Path, verbosity: int, **options: Any) -> None:
        if Change._meta.db_table not in connection.introspection.table_names():
            raise CommandError("This database is empty. Check PORTAL_DATA_DIR and DATABASE_URL.")
        self._check_store()
        with self.progress(verbosity) as progress:
            saved = save_backup(
                file, now=timezone.now(), allow_missing=options["allow_missing_files"], progress=progress
            )
        if saved.missing:
            self.stderr.write(saved.warning)
        self.stdout.write(f"Saved {saved} to {file}.")

    def _check_store(self) -> None:
        check_store(tied_only=True)
        if not stored_hashes():
            return  # Saving lists the files that are missing.
        try:
            check_store()
        except WrongStore as wrong:
            if can_be_tied() or not needed_files():
                raise
            # It may be the right database, and adopt_files cannot say so until it has been migrated.
            self.stderr.write(f"Warning: {wrong}")
