"""A file's questions on the command line: reading `--answer`, and saying how each table was read."""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from django.core.management.base import CommandError

from portal.queries.files.profiles import WHEREVER_OPEN
from settlement.formats.like_tables import LikeTables, alike, is_about_leaving_out, is_label
from settlement.formats.questions import LEAVE_OUT, READ, Question, Reading
from settlement.formats.reading.sources import INSIDE
from settlement.problems import printable

MAX_LISTED = 20  # Of like tables.


def _file_in(text: str, names: Sequence[str]) -> tuple[str, str]:
    """Splits off the file, which may be given by its path or its name, with a sheet or a ZIP's entry."""
    spellings = [(s, name) for name in names for s in (name, f"./{name}", PurePath(name).name)]
    for spelling, name in sorted(spellings, key=lambda pair: -len(pair[0])):
        if text.startswith((f"{spelling}:", f"{spelling} [", spelling + INSIDE)):
            if spelling not in names and len({n for s, n in spellings if s == spelling}) > 1:
                raise CommandError(f"Several files are called {spelling}. Give --answer the whole path.")
            part, _, rest = text.removeprefix(spelling).partition(":")
            return (spelling if spelling in names else name) + part, rest
    if text.startswith(f"{WHEREVER_OPEN}:"):
        return WHEREVER_OPEN, text.partition(":")[2]
    return "", text


def parse_answer(text: str, names: Sequence[str]) -> tuple[str, str, str]:
    """Returns the file, question and answer in [FILE:]QUESTION=VALUE. A heading in either may hold `=`."""
    file, rest = _file_in(text, names)
    names_heading = ":" in rest.partition("=")[0]
    question, _, answer = rest.rpartition("=") if names_heading else rest.partition("=")
    if not (question and answer):
        raise CommandError(f"--answer takes [FILE:]QUESTION=VALUE, not {printable(text)}")
    return file, question, answer


def _title(like: LikeTables) -> str:
    others = len(like.tables) - 1
    return like.first.file + f", and {others:,} more like it" * bool(others)


def _how_read(like: LikeTables) -> Iterator[str]:
    if like.first.is_left_out:
        yield f"{_title(like)}: left out"
    else:
        yield f"{_title(like)}: read as {like.first.kind}"
        yield "  Columns: " + "; ".join(f"{heading} -> {role}" for heading, role in like.worded_uses())
    answers = like.answers()
    for question, file in answers[: MAX_LISTED + len(like.first.questions)]:
        where, source = f" for {file}" * bool(file), f" (profile {question.profile})" * bool(question.profile)
        yield f"  Answered{where}: {question.id}={question.answer}{source}"
    if (more := len(answers) - MAX_LISTED - len(like.first.questions)) > 0:
        yield f"  Further answers: {more:,}"
    if assumed := [
        f"{q.id}={q.assumed}" for q in like.first.questions if q.assumed not in ("", READ) and not q.answer
    ]:
        yield f"  Assumed, unless --answer says otherwise: {', '.join(assumed)}"


def how_read(readings: Sequence[Reading]) -> Iterator[str]:
    """Yields the lines for the tables that have no open question."""
    for like in alike(readings):
        if not like.is_open:
            yield from map(printable, _how_read(like))


def _prefixes(
    tables: Sequence[Reading], id: str, readings: Sequence[Reading], is_one_file: bool
) -> list[str]:
    """Returns the fewest `FILE:`s with which an answer reaches these tables, and no others."""
    asked = [question for reading in readings for question in reading.questions if question.id == id]
    if len(tables) == sum(question.is_open for question in asked):
        return [f"{WHEREVER_OPEN}:" if is_one_file and len(readings) > 1 else ""]
    return [f"{table.file}:" for table in tables]


def _flags(prefixes: Sequence[str], question: Question, value: str) -> str:
    flags = (f"--answer {shlex.quote(f'{prefix}{question.id}={value}')}" for prefix in prefixes[:MAX_LISTED])
    return " ".join(flags) + " (and so on)" * (len(prefixes) > MAX_LISTED)


def _asking(like: LikeTables, readings: Sequence[Reading], is_one_file: bool) -> Iterator[str]:
    yield ""
    yield f"{_title(like)}:"
    for number, cells in like.first.first_rows:
        yield f"  {number:>4} | {' | '.join(map(str, cells))}"
    for questions in like.asked():
        if not (waiting := [pair for pair in zip(like.tables, questions, strict=True) if pair[1].is_open]):
            continue
        tables, question = [table for table, _ in waiting], waiting[0][1]
        prefixes = _prefixes(tables, question.id, readings, is_one_file)
        yield f"  Question: {question.title.cause}"
        yield from [f"  {question.cause}"] if question.cause else ()
        for option in question.options:
            if all(option in other.options for _, other in waiting):
                likely = " (likely)" * (option.value == question.suggested)
                yield f"    {_flags(prefixes, question, option.value)}    {option.label}{likely}"
        if question.takes_text and not is_label(question):
            yield f"    {_flags(prefixes, question, 'VALUE')}    another"
        elif question.takes_text:
            for table, own in waiting[:MAX_LISTED]:
                prefix = prefixes if len(waiting) == 1 else [f"{table.file}:"]
                hint = f"    perhaps {own.suggested}" * bool(own.suggested)
                yield f"    {_flags(prefix, own, 'VALUE')}{hint}"
            if len(waiting) > MAX_LISTED:
                yield f"    and so on for {len(waiting) - MAX_LISTED:,} more"
    for question in like.first.questions:
        if is_about_leaving_out(question) and not question.is_open:
            yield f"  Or leave it out: {_flags([f'{t.file}:' for t in like.tables], question, LEAVE_OUT)}"


def open_questions(readings: Sequence[Reading], *, is_one_file: bool) -> Iterator[str]:
    """Yields each unclear table's first rows, its questions, and the flags that answer them."""
    for like in alike(readings):
        if like.is_open:
            yield from map(printable, _asking(like, readings, is_one_file))
