from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from portal.management.base import OperatorCommand, require_schema
from portal.queries.files.store_ties import FORMER_IS_REFUSED, database_name, is_tied
from portal.queries.files.stored import known_files, needed_files
from portal.workflows.files.store_ties import tie_store
from settlement.file_store import folder, stored_hashes, unused_files
from settlement.store_markers import read_marker


class Command(OperatorCommand):
    help = "Tie the data folder's file store to this database, after a deliberate move. Nothing is deleted."
    needs_schema = False  # The usual check would refuse the very mismatch that this mends.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--force", action="store_true", help="although their files do not agree")

    def handle(self, *args: Any, force: bool, **options: Any) -> None:
        require_schema()
        if is_tied():
            self.stdout.write(f"The file store {folder()} already belongs to {database_name()}.")
            return
        stored, former = stored_hashes(), read_marker()
        missing = needed_files().keys() - stored
        unknown = stored - known_files() - {file.name for file in unused_files()}
        counts = (
            f"Files that the database needs and the store lacks: {len(missing):,}.\n"
            f"Files that the store keeps and the database does not know: {len(unknown):,}."
        )
        if (missing or unknown) and not force:
            raise CommandError(
                f"Nothing was changed: {folder()} and {database_name()} do not agree.\n{counts}\n"
                "Check DATABASE_URL and PORTAL_DATA_DIR. To tie them all the same, give --force."
            )
        tie_store()
        self.stdout.write(f"{counts}\nThe file store {folder()} now belongs to {database_name()}.")
        if former and former.database != database_name():
            self.stdout.write(FORMER_IS_REFUSED.format(former.database))
