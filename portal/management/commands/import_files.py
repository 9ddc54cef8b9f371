from argparse import ArgumentParser, BooleanOptionalAction
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from portal.jobs.runner import run_inline
from portal.management.base import OperatorCommand
from portal.models import Job
from portal.queries.files.previews import notes_of
from portal.workflows.files.imports import queue_import
from settlement.actors import OPERATOR
from settlement.file_store import store_path
from settlement.formats.reading.sources import LITTER
from settlement.problems import Refused

READMES = ("readme", "readme.md", "readme.txt")


def _contents(folder: Path) -> list[Path]:
    return sorted(child for child in folder.iterdir() if not child.name.startswith(LITTER))


def _is_data(child: Path) -> bool:
    return child.is_file() and child.name.lower() not in READMES


def files_in(path: Path) -> list[Path]:
    """Returns the path itself, or for a folder the files of data that are directly in it."""
    if not path.is_dir():
        return [path]
    if not (files := list(filter(_is_data, _contents(path)))):
        raise CommandError(f"{path}: the folder holds no files of data. Folders inside it are not read.")
    return files


def left_out(paths: list[Path]) -> list[Path]:
    """Returns the READMEs and folders that are inside these folders, and were not named themselves."""
    inside = (child for path in paths if path.is_dir() for child in _contents(path))
    return [child for child in inside if not _is_data(child) and child not in paths]


class Command(OperatorCommand):
    help = "Import files, or folders of files, all or nothing. Each file's kind is known from its content."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument(
            "--corrected-plans",
            action="store_true",
            help="The plans in XML are OCCTO's corrected ones. They leave the submitted plans alone.",
        )
        parser.add_argument(
            "--set-aside",
            action=BooleanOptionalAction,
            help="Set readings of unknown points aside, instead of refusing the files. "
            "It is the default where PORTAL_MODE is participant.",
        )

    def handle(
        self,
        *args: Any,
        paths: list[Path],
        corrected_plans: bool,
        set_aside: bool | None,
        verbosity: int,
        **options: Any,
    ) -> None:
        files = [store_path(file) for file in dict.fromkeys(f for path in paths for f in files_in(path))]
        for path in left_out(paths):
            what = "a folder inside a folder" if path.is_dir() else "a README"
            self.stdout.write(f"Note: {path} is {what}, and was left out.")
        with self.progress(verbosity) as progress:
            queued = queue_import(
                files,
                actor=OPERATOR,
                now=timezone.now(),
                inline=True,
                corrected_plans=corrected_plans,
                set_aside=set_aside,
            )
            job = run_inline(queued, progress)
        result = job.result
        for count in result["summary"]:
            self.stdout.write(
                "{kind}: {added:,} added, {replaced:,} replaced, {unchanged:,} unchanged".format_map(count)
            )
        for note in notes_of(job):
            self.stdout.write(f"Note: {note}")
        self.stdout.write(f"Stored as change {result['change']}." if result["change"] else "Nothing was new.")
        if result["recorded_as"] and not result["change"]:
            self.stdout.write(f"That it was sent is recorded as change {result['recorded_as']}.")
        if result["correction"]:
            self._correct(Job.objects.get(pk=result["correction"]), verbosity)

    def _correct(self, job: Job, verbosity: int) -> None:
        try:
            with self.progress(verbosity) as progress:
                result = run_inline(job, progress).result
        except Refused as refused:
            self.stderr.write(f"The files were stored, but some plans cannot be corrected yet:\n{refused}")
        else:
            if result:
                self.stdout.write(
                    "Plans corrected for {days:,} area-days: {mismatches:,} mismatches.".format_map(result)
                )
