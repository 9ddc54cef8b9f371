"""Reads any input file. The commands, the pages, the admin and the API all read through here."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path

from django.utils.translation import gettext_noop

from settlement.formats.answers import NO_ANSWERS, Answers
from settlement.formats.glossary import GUIDE_SHEETS
from settlement.formats.layouts import PLANS
from settlement.formats.questions import LEAVE_OUT, READ, Option, Question, Reading
from settlement.formats.reading import limits, surroundings, uses, wording
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.asking import LEAVE_IT_OUT, Asker, LeftOut
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.jepx_json import is_json, read_jepx_json
from settlement.formats.reading.markup import is_xml
from settlement.formats.reading.occto.messages import read_message
from settlement.formats.reading.remarks import Remark
from settlement.formats.reading.sources import INSIDE, Source, refusing_damage, sources_in
from settlement.formats.reading.starts import EMPTY, Search, Start, Table, is_hidden, title_of
from settlement.formats.reading.tables import read_table
from settlement.formats.records import Layout, OwnFormat, PublishedFormat, Records
from settlement.formats.units import unit_named
from settlement.problems import CheckingStopped, Place, Problem, Problems, Refused

HIDDEN = gettext_noop("The sheet is hidden, and was left out.")
IS_HIDDEN = gettext_noop("The sheet is hidden, but has data.")
COVER_LEFT_OUT = gettext_noop("The sheet matches no kind of file, and was left out.")
README_LEFT_OUT = gettext_noop("This is a text without a table, and was left out.")
ANSWERED_OUT = gettext_noop("This was left out, as an answer said.")
NAME_DISAGREES = gettext_noop(
    "The file's name suggests another unit, or tax, but its content does not. The figures were taken as they "
    "are."
)
DOCUMENT_LEFT_OUT = gettext_noop(
    "This document cannot be read here, and was left out. See that it names no other unit."
)
HEAD_BYTES, OWN_FORMAT_BYTES = 512, 50 * limits.MEGABYTE
_README = re.compile(r"(?:(?:^|[/ ])(?:read ?me|お読み|説明|はじめに)[^/]*|\.(?:txt|md))$", re.IGNORECASE)
_DOCUMENT = re.compile(r"\.(?:pdf|docx?|html?|rtf)$", re.IGNORECASE)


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
    own_formats: Sequence[OwnFormat] = (),
) -> list[Records]:
    """Recognise a file by its content and read it, adding whatever is wrong to `problems`.

    The files of one upload share an `allowance`. Raises Refused if it runs out.
    How each table was read is added to `readings`. An open question is a problem too.
    """
    readings = [] if readings is None else readings
    mark, counted, count = problems.mark(), copy(allowance), len(readings)
    reading = _FileReading(
        list(layouts), list(published), problems, allowance, xml_plans_are, answers, readings, own_formats
    )
    reading.read(name, path)
    if reading.has_late_cover:
        problems.go_back_to(mark)
        allowance.go_back_to(counted)
        del readings[count:], reading.records[:]
        reading.read(name, path)
    if reading.stopped:
        raise reading.stopped
    return reading.records


def tables_in(source: Source, problems: Problems, *, with_hidden: bool = False) -> Iterator[Sequence[Table]]:
    """Yields, for each table in a file, the ways in which it could be split into cells."""
    if source.is_workbook:
        from settlement.formats.reading.workbooks import sheets_of

        yield from ([sheet] for sheet in sheets_of(source, problems, with_hidden=with_hidden))
    elif not (is_xml(source) or is_json(source)):
        yield DelimitedText.candidates_for(source)


@dataclass
class _FileReading:
    layouts: list[Layout]
    published: list[PublishedFormat]
    problems: Problems
    allowance: Allowance
    xml_plans_are: Layout
    answers: Answers
    readings: list[Reading]
    own_formats: Sequence[OwnFormat]
    records: list[Records] = field(default_factory=list)
    # What cover sheets and READMEs say, by their names. Each is about all else in its workbook or ZIP.
    covers: dict[str, tuple[str, list[Remark]]] = field(default_factory=dict)
    has_late_cover: bool = False
    stopped: CheckingStopped | None = None  # After that, only covers are looked for: one may be the cause.
    _tables: int = 0

    def read(self, name: str, path: Path) -> None:
        self._tables, self.stopped, mark = 0, None, self.problems.mark()
        with self._gathering(), refusing_damage(name):
            for source in sources_in(name, path, self.allowance):
                with self._gathering():
                    for records in self._read_source(source):
                        self.allowance.take_rows(len(records.rows))
                        records.source = source.name
                        self.records.append(records)
        if not self._tables and len(self.problems.found) == mark[0]:
            self.problems.add(gettext_noop("The ZIP holds no files of data."), Place(name))

    @contextmanager
    def _gathering(self) -> Iterator[None]:
        try:
            with nullcontext() if self.stopped else self.problems.gathering():
                yield
        except CheckingStopped as stopped:
            if not self.problems.is_full:
                raise  # It is the upload's allowance that has run out.
            self.stopped = self.stopped or stopped
        except Refused:
            if not self.stopped:
                raise

    def _read_source(self, source: Source) -> Iterator[Records]:
        if own := next((own for own in self.own_formats if own.recognises(source.head(HEAD_BYTES))), None):
            self._tables += 1
            place = Place(source.name)
            limits.enforce(source.size, OWN_FORMAT_BYTES, limits.TOO_LARGE, place, unit=limits.MEGABYTE)
            yield from (
                [] if self.stopped else [own.read(source.name, source.head(source.size), self.problems)]
            )
            return
        is_readme = INSIDE in source.name and bool(_README.search(source.name))
        if is_readme and _DOCUMENT.search(source.name):
            self.problems.note(DOCUMENT_LEFT_OUT, Place(source.name))
            return
        if (as_xml := is_xml(source)) or is_json(source):
            self._tables += 1
            yield from [] if self.stopped else self._read_message(source, as_xml)
            return
        covers, tables = [], self._tables
        for splittings in tables_in(source, self.problems, with_hidden=True):
            read: list[Records] = []
            search = Search(splittings, self.layouts, self.published)
            if (source.is_workbook or is_readme) and search.is_cover:
                if title_of(search.table) in GUIDE_SHEETS.values():
                    continue
                left_out = (
                    README_LEFT_OUT if is_readme else HIDDEN if is_hidden(search.table) else COVER_LEFT_OUT
                )
                self.problems.note(left_out, Place(search.table.name))
                self._keep_cover(
                    search.table, source.name.rpartition(INSIDE)[0] if is_readme else source.name
                )
                covers += [search] * (not is_readme)
                tables -= is_readme
                continue
            self._tables += 1
            with self._gathering():
                read = [] if self.stopped else self._read_table(search, source)
            yield from read
        if self._tables == tables:
            raise Refused(
                [p for cover in covers for p in cover.refusal().problems]
                or [Problem.of(EMPTY, Place(source.name))]
            )

    def _read_message(self, source: Source, as_xml: bool) -> list[Records]:
        if as_xml:
            read = read_message(source, self.problems, self.allowance, self.xml_plans_are)
        else:
            read = [read_jepx_json(source, self.problems)]
        if any(records.layout not in self.layouts for records in read):
            raise Refused.at(Place(source.name), gettext_noop("This kind of file cannot be sent here."))
        return read

    def _keep_cover(self, table: Table, scope: str) -> None:
        if table.name in self.covers or is_hidden(table):  # That is the list behind a drop-down, or the like.
            return
        if remarks := [r for r in surroundings.on_cover(table) if wording.said_in(r.text) != wording.NOTHING]:
            self.covers[table.name] = scope, remarks
            self.has_late_cover |= self._tables > 0

    def _read_table(self, search: Search, source: Source) -> list[Records]:
        table = search.table
        asker = Asker(table.name, self.answers, may_leave_out=source.is_workbook or INSIDE in source.name)
        if search.top:
            uses.introduce(asker.reading, search.shape)
            self.readings.append(asker.reading)
            titles = " ".join(cell[:200] for _, row in search.shape.titles for cell in row if cell)
            asker.titles = wording.without_numbers(titles)[:500]
        try:
            start = _start_of(search, asker)
        except LeftOut:
            asker.reading.is_left_out = True
            self.problems.note(ANSWERED_OUT, Place(table.name))
            if source.is_workbook and not search.has_heading:
                self._keep_cover(table, source.name)
            return []
        if not isinstance(start.kind, Heading) and not asker.reading.answered:
            self.readings.pop()
        around = [
            r for scope, remarks in self.covers.values() if table.name.startswith(scope) for r in remarks
        ]
        if INSIDE in source.name:  # An entry's name was chosen along with its content, as a sheet's was.
            around.append(Remark(re.sub(r"\.\w+$", "", source.name.rpartition(INSIDE)[2]).replace("/", " ")))
        read = read_table(start, self.problems, self.allowance, asker, around)
        _doubt_name(source.name, asker.reading, self.problems)
        return read


def _start_of(search: Search, asker: Asker) -> Start:
    """Lets a sheet or a ZIP's entry be left out. One that is hidden or not understood needs an answer."""
    if not asker.may_leave_out:
        return search.start(asker)
    table = search.table
    question = Question(
        "sheet",
        Problem.of(gettext_noop("Is this sheet or file to be read?")),
        [Option(READ, gettext_noop("Read it")), LEAVE_IT_OUT],
        cause=Problem.of(IS_HIDDEN, asker.at()) if is_hidden(table) else None,
        assumed="" if is_hidden(table) else READ,
        evidence=wording.without_dates(title_of(table) or table.name.rpartition(INSIDE)[2]),
    )
    if asker.ask(question) == LEAVE_OUT:
        raise LeftOut
    asker.refuse_if_open()
    try:
        return search.start(asker)
    except Refused as refused:
        if not (asker.reading.open_questions or question.answer):
            question.cause, question.assumed, question.options = refused.problems[0], "", [LEAVE_IT_OUT]
        raise


def _doubt_name(name: str, reading: Reading, problems: Problems) -> None:
    """A name may be anything, so it asks nothing. But it is pointed out if it names another unit, or tax."""
    said = wording.said_in(re.sub(r"\.\w+$", "", re.split(r"[/\\]| > ", name)[-1]))
    for question in (question for question in reading.questions if not question.answer):
        wanted = unit_named(question.assumed) if question.id == "unit" else None
        is_other = wanted and said.unit_for(wanted) and not said.agrees_with(wanted)
        if is_other or (question.id, said.tax) == ("tax", wording.WITH):
            problems.note(NAME_DISAGREES, Place(name), doubt="name")
