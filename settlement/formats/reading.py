"""The one way in for files: the commands, the pages, the admin and the API all read through here."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from django.utils.translation import gettext_noop

from settlement.formats.delimited import DelimitedText
from settlement.formats.markup import is_xml
from settlement.formats.occto.messages import read_message
from settlement.formats.records import Layout, PublishedFormat, Records
from settlement.formats.sources import Source, refusing_damage, sources_in
from settlement.formats.tables import Table, UnknownKind, find_start, read_table
from settlement.problems import Place, Problems, Refused

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_file(
    name: str, path: Path, layouts: Iterable[Layout], published: Iterable[PublishedFormat], problems: Problems
) -> list[Records]:
    """Recognise a file by its content and read it, adding whatever is wrong to `problems`."""
    layouts, published = list(layouts), list(published)
    found: list[Records] = []
    with problems.gathering(), refusing_damage(name):
        for source in sources_in(name, path):
            with problems.gathering():
                for records in _read_source(source, layouts, published, problems):
                    records.source = source.name
                    found.append(records)
    return found


def tables_in(source: Source, problems: Problems) -> Iterator[Sequence[Table]]:
    """For each table, the ways in which it could be split into cells."""
    if source.workbook:
        from settlement.formats.workbooks import sheets_of

        yield from ([sheet] for sheet in sheets_of(source, problems))
    elif source.head(len(COMPOUND_FILE)) == COMPOUND_FILE:
        message = gettext_noop(
            "This workbook has a password, or is in the old .xls format. Save it as .xlsx, without a password."
        )
        raise Refused.at(Place(source.name), message)
    elif not is_xml(source):
        yield DelimitedText.readings_of(source)


def _read_source(
    source: Source, layouts: list[Layout], published: list[PublishedFormat], problems: Problems
) -> list[Records]:
    if is_xml(source):
        found = read_message(source, problems)
        if any(records.layout not in layouts for records in found):
            raise Refused.at(Place(source.name), gettext_noop("This kind of file cannot be sent here."))
        return found
    found, unknown, tables = [], [], 0
    for readings in tables_in(source, problems):
        tables += 1
        with problems.gathering():
            try:
                found += read_table(find_start(readings, layouts, published), problems)
            except UnknownKind as refused:
                unknown += refused.problems
    if not tables:
        raise Refused.at(Place(source.name), gettext_noop("The file is empty."))
    if len(unknown) == tables:
        raise Refused(unknown)
    for problem in unknown:
        problems.note(
            gettext_noop("The sheet matches no kind of file, and was left out."), Place(problem.file)
        )
    return found
