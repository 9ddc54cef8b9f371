"""What a backup or a restore covered, and which files it lacked."""

from collections.abc import Mapping
from typing import NamedTuple

from django.core.management.base import CommandError

from settlement.file_store import folder

ALLOW_MISSING = "--allow-missing-files"


def _listed(missing: Mapping[str, str]) -> str:
    lines = (f"  {name} ({sha256})" for sha256, name in missing.items())
    return "\n".join([f"Files that are missing or damaged in {folder()}: {len(missing):,}.", *lines])


class Contents(NamedTuple):
    rows: int
    files: int
    missing: Mapping[str, str]  # Their names, by SHA-256.

    def __str__(self) -> str:
        text = f"{self.rows:,} rows and {self.files:,} stored {'file' if self.files == 1 else 'files'}"
        return f"{text} ({len(self.missing):,} missing)" if self.missing else text

    @property
    def warning(self) -> str:
        return f"Warning: {_listed(self.missing)}"


def refuse_missing(missing: Mapping[str, str], outcome: str) -> None:
    if missing:
        raise CommandError(
            f"{outcome} {_listed(missing)}\n"
            "Check PORTAL_DATA_DIR, or copy each file into that folder under the name in brackets. "
            f"If they are lost for good, give {ALLOW_MISSING}."
        )
