"""Parsing XML as a stream, without a DTD and so without entities, to a limited depth."""

import io
import re
from collections.abc import Callable
from xml.parsers import expat

from django.utils.translation import gettext_noop

from settlement.formats.reading import limits
from settlement.formats.reading.encodings import marked_encoding
from settlement.formats.reading.sources import Source
from settlement.problems import Place, Refused

TOO_DEEP = gettext_noop("The XML's elements are nested more than %(limit)s deep.")
TOO_LONG = gettext_noop("The XML has a tag or a text longer than %(limit)s MB.")
_STARTS_AS_XML = re.compile(r"\s*<[?!A-Za-z]")


def is_xml(source: Source) -> bool:
    head = source.head(4096)
    return bool(_STARTS_AS_XML.match(head.decode(marked_encoding(head) or "latin-1", errors="ignore")))


def parse(
    source: Source,
    encoding: str,
    start: Callable[[str, dict[str, str], int], None],
    end: Callable[[str, str], None],
    comment: Callable[[str], None] | None = None,
) -> None:
    """Calls `start` with each element's name, attributes and line, and `end` with its name and text.

    Names lose their namespace prefix. The declared encoding is not trusted: editors do not update it.
    """
    parser = expat.ParserCreate("utf-8")
    depth, text, is_moving = 0, "", False

    def here() -> Place:
        return Place(source.name, parser.CurrentLineNumber)

    def on_start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, text, is_moving
        depth, text, is_moving = depth + 1, "", True
        if depth > limits.XML_DEPTH:
            limits.enforce(depth, limits.XML_DEPTH, TOO_DEEP, here())
        start(tag.rpartition(":")[2] if ":" in tag else tag, attributes, parser.CurrentLineNumber)

    def on_end(tag: str) -> None:
        nonlocal depth, text
        end(tag.rpartition(":")[2] if ":" in tag else tag, text)
        depth, text = depth - 1, ""

    def on_text(more: str) -> None:
        nonlocal text
        text += more

    def on_doctype(*_: object) -> None:
        raise Refused.at(here(), gettext_noop("XML with a DOCTYPE or entities is not accepted."))

    parser.buffer_text, parser.CommentHandler = True, comment
    parser.StartElementHandler, parser.EndElementHandler = on_start, on_end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = on_text, on_doctype
    try:
        with io.TextIOWrapper(source.open(), encoding=encoding) as file:
            chunk = file.read(limits.LINE_BYTES).lstrip("\ufeff \t\n")
            while chunk:
                is_moving = False
                parser.Parse(chunk.encode(), False)
                chunk = file.read(limits.LINE_BYTES)
                if chunk and not is_moving:
                    raise Refused.at(here(), TOO_LONG, limit=limits.LINE_BYTES // limits.MEGABYTE)
            parser.Parse(b"", True)
    except (expat.ExpatError, UnicodeDecodeError) as error:
        message = gettext_noop("The XML is not well formed, or is cut short (%(reason)s).")
        raise Refused.at(here(), message, reason=error) from error
