"""Reads a message as nested repetitions, leaving out the loop wrappers."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats import cells
from settlement.formats.export_versions import EXPORT_VERSION
from settlement.formats.reading import limits, markup
from settlement.formats.reading.sources import Source
from settlement.problems import Place, Problems, Refused

Value = TypeVar("Value")
ROOT, MESSAGE, REPETITION, WRAPPER = "SBD-MSG", "JPTRM", "JPMR", "JPM0"
SLOT = "JP06219"
NOT_OCCTO = gettext_noop("This XML is not one of OCCTO's messages.")
TOO_MANY = gettext_noop("The XML has more than %(limit)s elements in one part. Split it into smaller files.")
read_slot_number = cells.whole_number(low=1, high=SLOTS)


class Node:
    """The message itself, or one repetition of a loop."""

    __slots__ = ("fields", "line", "loops", "repeated")

    def __init__(self, line: int) -> None:
        self.line = line
        self.fields: dict[str, str] = {}
        self.loops: dict[int, list[Node]] = {}
        self.repeated: tuple[str, ...] = ()

    def under(self, *path: int) -> Iterator["Node"]:
        """Yields the repetitions at the end of a path of loop numbers, in the file's order."""
        for node in self.loops.get(path[0], ()):
            yield from node.under(*path[1:]) if path[1:] else (node,)


class Fields:
    """Reads tags' values. A real file is one long line, so a problem also says whose tag it is."""

    def __init__(self, name: str, problems: Problems) -> None:
        self.name, self.problems = name, problems

    def place(self, node: Node) -> Place:
        return Place(self.name, node.line)

    def read(self, node: Node, tag: str, read: Callable[[str], Value], *whose: object) -> Value | None:
        cell = node.fields.get(tag, "")
        try:
            if tag in node.repeated:
                raise cells.BadCell(gettext_noop("The tag is given twice."))
            if not cell:
                raise cells.BadCell(gettext_noop("The tag is missing or empty."))
            return read(cell)
        except cells.BadCell as bad:
            self.problems.add(bad.message, self.place(node), label(tag, *whose), cell, **bad.params)
            return None


def label(tag: str, *whose: object) -> str:
    said = " ".join(str(part) for part in whose if part)
    return f"{tag} ({said})" if said else tag


class _Builder:
    def __init__(self, name: str, take: Callable[[Node, int, Node], bool]) -> None:
        self.name, self.take = name, take
        self.code: str | None = None
        self.messages: list[Node] = []
        self.open: list[Node] = []
        self.held = self.held_before = self.unknown_depth = 0

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if self.code is None:
            if tag != ROOT:
                raise Refused.at(Place(self.name, line), NOT_OCCTO, "", tag)
            self.code = attributes.get("MSGID", "")
        self.held += 1
        if self.held > limits.XML_ELEMENTS:
            limits.enforce(self.held, limits.XML_ELEMENTS, TOO_MANY, Place(self.name, line))
        if not self.open:
            if tag == MESSAGE:
                self.open.append(Node(line))
        elif self.unknown_depth or not tag.startswith((REPETITION, WRAPPER)) or not tag[4:].isdecimal():
            self.unknown_depth += 1  # A value, or an unknown element whose content is not ours to read.
        elif tag.startswith(REPETITION):
            if len(self.open) == 1:
                self.held_before = self.held - 1
            self.open.append(Node(line))

    def end(self, tag: str, text: str) -> None:
        if self.unknown_depth:
            self.unknown_depth -= 1
            node = self.open[-1]
            if not self.unknown_depth:
                if tag in node.fields and tag not in node.repeated[-1:] and len(node.repeated) < 100:
                    node.repeated += (tag,)
                node.fields[tag] = text.strip()[:200]
        elif self.open and tag == MESSAGE:
            self.messages.append(self.open.pop())
            self.messages[-1].fields.setdefault("JP00002", self.code or "")
        elif self.open and tag.startswith(REPETITION):
            node, loop = self.open.pop(), int(tag[4:20])
            if len(self.open) == 1 and self.take(self.open[0], loop, node):
                self.held = self.held_before
            else:
                self.open[-1].loops.setdefault(loop, []).append(node)

    def comment(self, text: str) -> None:
        name, _, value = text.partition(":")
        if self.open and name.strip() == EXPORT_VERSION.name:
            self.open[0].fields[EXPORT_VERSION.name] = value.strip()[:200]


def read_tree(source: Source, encoding: str, take: Callable[[Node, int, Node], bool]) -> list[Node]:
    """Returns a file's messages. Each outermost repetition is offered to `take`, and dropped if taken."""
    builder = _Builder(source.name, take)
    markup.parse(source, encoding, builder.start, builder.end, builder.comment)
    if not builder.messages:
        raise Refused.at(Place(source.name), NOT_OCCTO)
    return builder.messages
