"""The portal's words in both languages. The page, the API and the test of the translations all read this."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Term:
    key: str
    topic_ja: str
    topic_en: str
    ja: str
    en: str
    meaning_ja: str
    meaning_en: str
    avoid_ja: Sequence[str] = ()  # Words that the portal does not use for this meaning.
    avoid_en: Sequence[str] = ()


@cache
def terms() -> tuple[Term, ...]:
    topics = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return tuple(
        Term(key, topic["ja"], topic["en"], **entry)
        for topic in topics.values()
        for key, entry in topic.items()
        if isinstance(entry, dict)
    )
