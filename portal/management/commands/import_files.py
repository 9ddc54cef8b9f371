from argparse import ArgumentParser, BooleanOptionalAction
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from portal.jobs.runner import run_inline
from portal.management.base import OperatorCommand
from portal.management.readings import how_read, open_questions, parse_answer
from portal.models import Job, JobState
from portal.queries.files.previews import notes_of
from portal.queries.files.profiles import by_file, replies_of
from portal.queries.files.readings import beside_questions, readings_of
from portal.workflows.files.imports import queue_import
from portal.workflows.files.profiles import NameTaken, check_name, save_profile
from settlement.actors import OPERATOR
from settlement.file_store import by_name, store_path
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
        parser.add_argument(
            "--answer",
            action="append",
            default=[],
            metavar="[FILE:]QUESTION=VALUE",
            help="Answer a question about a file. Without FILE it is for the only file, "
            "or else for every file that leaves the question open.",
        )
        parser.add_argument(
            "--profile",
            default="",
            metavar="NAME",
            help="Answer from this profile, or with - from none. By default the headings pick one.",
        )
        saving = parser.add_mutually_exclusive_group()
        saving.add_argument("--save-profile", metavar="NAME", help="Keep the answers as a new profile.")
        saving.add_argument(
            "--replace-profile", metavar="NAME", help="Keep the answers in place of those of a profile."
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
        replaces = options["replace_profile"] is not None
        if (new_name := options["replace_profile" if replaces else "save_profile"]) is not None:
            try:
                check_name(new_name.strip(), actor=OPERATOR, replaces=replaces)
            except NameTaken as taken:
                raise CommandError(
                    f"Nothing was changed.\n{taken} To replace it, give --replace-profile."
                ) from taken
        files = [store_path(file) for file in dict.fromkeys(f for path in paths for f in files_in(path))]
        for path in left_out(paths):
            what = "a folder inside a folder" if path.is_dir() else "a README"
            self.stdout.write(f"Note: {path} is {what}, and was left out.")
        names = list(by_name(files))
        given = by_file((parse_answer(text, names) for text in options["answer"]), names)
        job = queue_import(
            files,
            actor=OPERATOR,
            now=timezone.now(),
            inline=True,
            corrected_plans=corrected_plans,
            set_aside=set_aside,
            replies=replies_of(OPERATOR, given, options["profile"]),
        )
        self._import(job, verbosity)
        self._report(job)
        if new_name is not None:
            self._save_profile(new_name, job, replaces)
        if job.result["correction"]:
            self._correct(Job.objects.get(pk=job.result["correction"]), verbosity)

    def _import(self, job: Job, verbosity: int) -> None:
        with suppress(Refused), self.progress(verbosity) as progress:
            run_inline(job, progress)
        readings = readings_of(job)
        for line in how_read(readings):
            self.stdout.write(line)
        if job.state == JobState.FAILED:
            problems = beside_questions(job.problems, readings)
            asked = open_questions(readings, is_one_file=len(job.params["files"]) == 1)
            raise CommandError("\n".join(["Nothing was changed.", *map(str, problems), *asked]))

    def _report(self, job: Job) -> None:
        result, notes = job.result, notes_of(job)
        for count in result["summary"]:
            self.stdout.write(
                "{kind}: {added:,} added, {replaced:,} replaced, {unchanged:,} unchanged".format_map(count)
            )
        for note in sorted(notes, key=lambda note: note.is_doubt):
            self.stdout.write(self.style.WARNING(f"Check: {note}") if note.is_doubt else f"Note: {note}")
        self.stdout.write(f"Stored as change {result['change']}." if result["change"] else "Nothing was new.")
        if result["recorded_as"] and not result["change"]:
            self.stdout.write(f"That it was sent is recorded as change {result['recorded_as']}.")

    def _save_profile(self, name: str, job: Job, replaces: bool) -> None:
        try:
            saved = save_profile(
                name, readings_of(job), actor=OPERATOR, now=timezone.now(), replaces=replaces
            )
        except Refused as refused:
            self.stderr.write(f"The files were stored, but no profile was saved: {refused}")
        else:
            self.stdout.write(f"Saved the profile {saved.name}.")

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
