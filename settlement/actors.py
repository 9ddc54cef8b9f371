"""Who an operation acts for, and how it reports progress."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from settlement.vocabulary import Area

Clock = Callable[[], datetime]
Progress = Callable[[str, int, int], None]  # A step marked with gettext_noop, how many are done, of how many.


def no_progress(step: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Actor:
    """A clerk acts within `areas`. A participant acts for `parties`, and is held to gate closure."""

    name: str
    user_id: int | None = None
    areas: frozenset[str] = frozenset()
    parties: frozenset[str] = frozenset()
    # A participant in its own portal records what it sent elsewhere: no gate closes, and nobody approves.
    keeps_own_books: bool = False

    @property
    def is_participant(self) -> bool:
        return not self.areas


OPERATOR = Actor("operator", areas=frozenset(Area.values))
