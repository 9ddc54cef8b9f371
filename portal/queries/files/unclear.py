"""A refusal that answers can lift, for the places that read files while their sender waits."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from settlement.formats.questions import Reading
from settlement.problems import Conflicting, Problem, Refused


class Unclear(Refused):
    """Some of the `readings` have open questions."""

    def __init__(self, problems: Iterable[Problem], readings: Sequence[Reading]) -> None:
        super().__init__(problems)
        self.readings = readings


@contextmanager
def telling_questions(readings: Sequence[Reading]) -> Iterator[None]:
    """Turns a refusal in the block into Unclear, if any question is open by then."""
    try:
        yield
    except Conflicting:
        raise
    except Refused as refused:
        if any(reading.open_questions for reading in readings):
            raise Unclear(refused.problems, readings) from refused
        raise
