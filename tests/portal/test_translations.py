import re
from collections import defaultdict

from babel.messages.pofile import read_po

import hatch_build
from tests.support.messages import translations, used_messages

PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|\{\w+\}")


def test_every_text_has_its_japanese_and_none_is_left_over():
    assert {key for key, text in translations().items() if text} == used_messages().keys()


def test_a_translation_asks_only_for_the_values_that_it_is_given():
    for (_, english), japanese in translations().items():
        if isinstance(japanese, str):
            assert set(PLACEHOLDER.findall(japanese)) == set(PLACEHOLDER.findall(english)), english


def test_a_text_is_translated_in_one_file_only():
    files = defaultdict(list)
    for path in hatch_build.JAPANESE.glob("*.po"):
        with path.open("rb") as file:
            for message in read_po(file):
                files[message.context, message.id].append(path.name)
    assert not {key: names for key, names in files.items() if key[1] and len(names) > 1}
