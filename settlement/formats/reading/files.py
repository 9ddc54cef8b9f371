"""Reads any input file. The commands, the pages, the admin and the API all read through here."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from django.utils.translation import gettext_noop

from settlement.formats.answers import NO_ANSWERS, Answers
from settlement.formats.layouts import PLANS
from settlement.formats.questions import Reading
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.jepx_json import is_json, read_jepx_json
from settlement.formats.reading.markup import is_xml
from settlement.formats.reading.occto.messages import read_message
from settlement.formats.reading.sources import Source, refusing_damage, sources_in
from settlement.formats.reading.tables import Table, UnknownKind, find_start, read_table
from settlement.formats.records import Layout, PublishedFormat, Records
from settlement.problems import Place, Problems, Refused


def read_file(
    name: str,
    path: Path,
    layouts: Iterable[Layout],
    published: Iterable[PublishedFormat],
    problems: Problems,
    allowance: Allowance,
    *,
    xml_plans_are: Layout = PLANS,
    answers: Answers = NO_ANSWERS,
    readings: list[Reading] | None = None,
) -> list[Records]:
    """Recognise a file by its content and read it, adding whatever is wrong to `problems`.

    The files of one upload share an `allowance`. Raises Refused if it runs out.
    How each table was read is added to `readings`. An open question is a problem too.
    """
    layouts, published = list(layouts), list(published)
    all_records: list[Records] = []
    with problems.gathering(), refusing_damage(name):
        for source in sources_in(name, path, allowance):
            with problems.gathering():
                for records in _read_source(source, layouts, published, problems, allowance, xml_plans_are):
                    allowance.take_rows(len(records.rows))
                    records.source = source.name
                    all_records.append(records)
    return all_records


def tables_in(source: Source, problems: Problems) -> Iterator[Sequence[Table]]:
    """Yields, for each table in a file, the ways in which it could be split into cells."""
    if source.is_workbook:
        from settlement.formats.reading.workbooks import sheets_of

        yield from ([sheet] for sheet in sheets_of(source, problems))
    elif not (is_xml(source) or is_json(source)):
        yield DelimitedText.candidates_for(source)


def _read_source(
    source: Source,
    layouts: list[Layout],
    published: list[PublishedFormat],
    problems: Problems,
    allowance: Allowance,
    xml_plans_are: Layout,
) -> Iterator[Records]:
    if (as_xml := is_xml(source)) or is_json(source):
        if not as_xml:
            read = [read_jepx_json(source, problems)]
        else:
            read = read_message(source, problems, allowance, xml_plans_are)
        if any(records.layout not in layouts for records in read):
            raise Refused.at(Place(source.name), gettext_noop("This kind of file cannot be sent here."))
        yield from read
        return
    unknown, tables = [], 0
    for splittings in tables_in(source, problems):
        read, tables = [], tables + 1
        with problems.gathering():
            try:
                read = read_table(find_start(splittings, layouts, published), problems, allowance)
            except UnknownKind as refused:
                unknown += refused.problems
        yield from read
    if not tables:
        raise Refused.at(Place(source.name), gettext_noop("The file is empty."))
    if len(unknown) == tables:
        raise Refused(unknown)
    for problem in unknown:
        problems.note(
            gettext_noop("The sheet matches no kind of file, and was left out."), Place(problem.file)
        )
