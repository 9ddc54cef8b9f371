"""What is wrong with an input, kept untranslated so that each reader gets it in their own language."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

from django.utils.translation import get_language, gettext, gettext_noop

from settlement.formats.glossary import KIND_LABELS, heading_in, value_in
from settlement.vocabulary import Area, ContractKind

LIMIT = 200
MAX_VALUE_LENGTH = 80
PHRASES_OF_A_DOUBT = ("known", "likely", "count")  # Parameters that are translated, like the message.


class Place(NamedTuple):
    file: str = ""
    row: int | None = None

    def __str__(self) -> str:
        return self.file if self.row is None else f"{self.file}:{self.row}"


NOWHERE = Place()


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\u3000" else "\ufffd" for c in text)


@dataclass(frozen=True)
class Problem:
    message: str  # An English template marked with gettext_noop.
    params: Mapping[str, str] = field(default_factory=dict)
    file: str = ""
    row: int | None = None
    column: str = ""
    value: str = ""

    @classmethod
    def of(
        cls, message: str, place: Place = NOWHERE, column: str = "", value: object = "", /, **params: object
    ) -> "Problem":
        shown = printable(str(value)[:1000])
        if len(shown) > MAX_VALUE_LENGTH:
            shown = shown[:MAX_VALUE_LENGTH] + "…"
        return cls(message, {name: str(p) for name, p in params.items()}, *place, column, shown)

    @property
    def cause(self) -> str:
        names = self._japanese_names() if get_language() == "ja" else {}
        if self.is_doubt:
            phrases = {name: self.params[name] for name in PHRASES_OF_A_DOUBT if name in self.params}
            names |= {name: gettext(phrase) % self.params for name, phrase in phrases.items()}
        return gettext(self.message) % {**self.params, **names}

    def _japanese_names(self) -> dict[str, str]:
        """English keeps the codes of areas, kinds and fields, which commands take."""
        areas, kind = self.params.get("area", "").split(", "), self.params.get("kind", "")
        names = {}
        if {*areas} <= {*Area.values}:
            names["area"] = "・".join(str(Area(area).label) for area in areas)
        if "field" in self.params:
            names["field"] = heading_in("ja", "", self.params["field"])
        if self.params.get("wanted") in ContractKind.values:
            names |= {name: value_in("ja", "kind", self.params[name]) for name in ("found", "wanted")}
        if kind in KIND_LABELS:
            names["kind"] = f"「{gettext(KIND_LABELS[kind])}」"
            if self.message.endswith("lack: %(columns)s."):
                lacking = self.params["columns"].split(", ")
                names["columns"] = "、".join(heading_in("ja", kind, name) for name in lacking)
        return names

    @property
    def is_doubt(self) -> bool:
        """Returns whether this is a note that figures look like a wrong unit, or shifted."""
        return "doubt" in self.params

    def in_area(self, area: str) -> "Problem":
        """Returns the problem marked with its area, for work that spans several."""
        return replace(self, params={**self.params, "area": area})

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def shown_place(self) -> tuple[str, str]:
        """Returns the file and the column. A stored row has no file, and goes by its kind and key."""
        kind, _, key = self.file.partition(" ")
        if get_language() == "ja" and self.row is None and key and kind in KIND_LABELS:
            return f"{gettext(KIND_LABELS[kind])} {key}", heading_in("ja", kind, self.column)
        return self.file, self.column

    def __str__(self) -> str:
        file, column = self.shown_place
        where = [
            file,
            gettext("row %(row)s") % {"row": self.row} if self.row else "",
            gettext("column %(column)s") % {"column": column} if column else "",
            gettext('value "%(value)s"') % {"value": self.value} if self.value else "",
        ]
        return ": ".join(filter(None, (", ".join(filter(None, where)), self.cause)))


class Refused(Exception):
    """An operation did nothing, for these reasons."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    @classmethod
    def because(cls, message: str, /, **params: object) -> "Refused":
        return cls([Problem.of(message, **params)])

    @classmethod
    def at(
        cls, place: Place, message: str, column: str = "", value: object = "", /, **params: object
    ) -> "Refused":
        return cls([Problem.of(message, place, column, value, **params)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Conflicting(Refused):
    """The request is sound, but what is stored stands against it. The API answers 409."""


class CheckingStopped(Refused):
    """Checking was given up, so the list is not complete."""


class Problems:
    """Collects an import's problems, and gives up once there are more than anyone would read."""

    def __init__(self, limit: int = LIMIT) -> None:
        self.limit = limit
        self.found: list[Problem] = []
        self.notes: list[Problem] = []  # What the sender should know, though it stops nothing.
        # By file and column, the heading as the sender wrote it.
        self.headings: dict[tuple[str, str], str] = {}
        # Codes whose own row was rejected: each later use of them would only repeat that.
        self.already_explained: set[str] = set()

    def add(
        self, message: str, place: Place = NOWHERE, column: str = "", value: object = "", /, **params: object
    ) -> None:
        self._keep(Problem.of(message, place, column, value, **params))

    @property
    def is_full(self) -> bool:
        return len(self.found) >= self.limit

    def _keep(self, problem: Problem) -> None:
        if self.is_full:
            more = Problem.of(gettext_noop("There are more problems. Mend these and try again."))
            raise CheckingStopped([*self.found, more])
        if heading := self.headings.get((problem.file, problem.column)):
            problem = replace(problem, column=heading)
        self.found.append(problem)

    def note(self, message: str, place: Place, /, **params: object) -> None:
        if len(self.notes) < self.limit:
            self.notes.append(Problem.of(message, place, **params))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """A refusal inside the block joins the other problems, so that the next file is still checked."""
        try:
            yield
        except CheckingStopped:
            raise
        except Refused as refused:
            for problem in refused.problems:
                self._keep(problem)

    def add_about_code(self, message: str, place: Place, column: str, code: str, /, **params: object) -> None:
        if code not in self.already_explained:
            self.add(message, place, column, code, **params)

    def mark(self) -> tuple[int, int]:
        return len(self.found), len(self.notes)

    def go_back_to(self, mark: tuple[int, int]) -> None:
        del self.found[mark[0] :], self.notes[mark[1] :]

    def refuse_if_any(self) -> None:
        if self.found:
            raise Refused(self.found)
