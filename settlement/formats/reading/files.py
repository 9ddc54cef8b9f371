"""The one way in for files: the commands, the pages, the admin and the API all read through here."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from django.utils.translation import gettext_noop

from settlement.formats.reading import limits
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.markup import is_xml
from settlement.formats.reading.occto.messages import read_message
from settlement.formats.reading.sources import Source, refusing_damage, sources_in
from settlement.formats.reading.tables import Table, UnknownKind, find_start, read_table
from settlement.formats.records import Layout, PublishedFormat, Records
from settlement.problems import Place, Problems, Refused

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
OLD_OR_LOCKED = gettext_noop(
    "This workbook has a password, or is in the old .xls format. Save it as .xlsx, without a password."
)


def read_file(
    name: str, path: Path, layouts: Iterable[Layout], published: Iterable[PublishedFormat], problems: Problems
) -> list[Records]:
    """Recognise a file by its content and read it, adding whatever is wrong to `problems`."""
    layouts, published = list(layouts), list(published)
    found: list[Records] = []
    rows = 0
    with problems.gathering(), refusing_damage(name):
        for source in sources_in(name, path):
            with problems.gathering():
                for records in _read_source(source, layouts, published, problems):
                    records.source = source.name
                    found.append(records)
                    if (rows := rows + len(records.rows)) > limits.ROWS:
                        break
            # Over all its sheets and entries, or a small ZIP could fill the memory.
            limits.hold(rows, limits.ROWS, limits.TOO_MANY_ROWS, Place(name))
    return found


def tables_in(source: Source, problems: Problems) -> Iterator[Sequence[Table]]:
    """For each table, the ways in which it could be split into cells."""
    if source.workbook:
        from settlement.formats.reading.workbooks import sheets_of

        yield from ([sheet] for sheet in sheets_of(source, problems))
    elif source.head(len(COMPOUND_FILE)) == COMPOUND_FILE:
        raise Refused.at(Place(source.name), OLD_OR_LOCKED)
    elif not is_xml(source):
        yield DelimitedText.readings_of(source)


def _read_source(
    source: Source, layouts: list[Layout], published: list[PublishedFormat], problems: Problems
) -> Iterator[Records]:
    if is_xml(source):
        found = read_message(source, problems)
        if any(records.layout not in layouts for records in found):
            raise Refused.at(Place(source.name), gettext_noop("This kind of file cannot be sent here."))
        yield from found
        return
    unknown, tables = [], 0
    for readings in tables_in(source, problems):
        found, tables = [], tables + 1
        with problems.gathering():
            try:
                found = read_table(find_start(readings, layouts, published), problems)
            except UnknownKind as refused:
                unknown += refused.problems
        yield from found
    if not tables:
        raise Refused.at(Place(source.name), gettext_noop("The file is empty."))
    if len(unknown) == tables:
        raise Refused(unknown)
    for problem in unknown:
        problems.note(
            gettext_noop("The sheet matches no kind of file, and was left out."), Place(problem.file)
        )
