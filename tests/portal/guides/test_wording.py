"""Holds every text to the glossary."""

import re

import pytest

from portal.queries.guides.glossary import terms
from portal.queries.guides.roles import all_sections
from tests.support.messages import translations
from tests.support.needs import PROJECT

# Longer words that hold a ruled-out one, and mean something else.
COMPOUNDS = re.compile("表計算|バランシンググループ|補正料金|損失補正|ひっ迫時補正")
# These have another meaning too, and are right where the English shows it.
OTHER_MEANINGS = {
    "速報値": lambda english: re.search("prelim|price", english),
    "補正": lambda english: re.search("wholesale|override|article 27", english),
    "通知": lambda english: "report" not in english or re.search("notice|told|announced", english),
}
# Issued documents print this name of a price basis, and statements that are sent back are read by it.
AS_IN_FILES = {("price basis", "Imbalance price")}


def ruled_out(japanese, english=None):
    """Without its English, a word of two meanings cannot be judged, and passes."""
    text = COMPOUNDS.sub("/", japanese)
    found = {word for term in terms() for word in term.avoid_ja if word in text}
    if english is None:
        return found - OTHER_MEANINGS.keys()
    english = re.sub(r"%\(\w+\)[sd]", "", english).lower()
    found = {word for word in found if not (word in OTHER_MEANINGS and OTHER_MEANINGS[word](english))}
    return found | {word for term in terms() for word in term.avoid_en if word in english}


@pytest.mark.parametrize(
    ("japanese", "english", "words"),
    [
        ("登録済みの速報値", "The estimate already loaded", {"速報値"}),
        ("速報値の平均", "Mean preliminary price", set()),
        ("今月分の通知", "This month's report", {"通知"}),
        ("計画の補正を計算", "A purchaser's correction", {"補正", "計算", "purchaser"}),
        ("表計算ソフトの損失補正", "A spreadsheet's losses", set()),
    ],
)
def test_a_word_is_judged_by_its_meaning(japanese, english, words):
    assert ruled_out(japanese, english) == words


def test_no_translation_uses_a_word_that_the_glossary_rules_out():
    texts = {key: "".join(text) for key, text in translations().items() if key not in AS_IN_FILES}
    assert not {text: words for (_, english), text in texts.items() if (words := ruled_out(text, english))}


def test_nor_does_a_template_a_guide_or_the_glossary_itself():
    paths = [*(PROJECT / "templates").rglob("*.*"), PROJECT / "portal/queries/guides/sections.toml"]
    texts = {path: path.read_text() for path in paths}
    texts |= {text.en: text.ja for one in all_sections().values() for text in (one.title, *one.all_steps)}
    texts |= {term.key: term.ja + term.meaning_ja for term in terms() if term.key != "price"}
    assert not {place: words for place, text in texts.items() if (words := ruled_out(text))}
