import re
from collections import defaultdict
from importlib import resources

from babel.messages.pofile import read_po

import hatch_build
from tests.support.messages import translations, used_messages

LIBRARIES = hatch_build.JAPANESE / "libraries.po"
PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|\{\w+\}")


def messages_in(path):
    with path.open("rb") as file:
        return {(m.context, m.id[0] if m.pluralizable else m.id) for m in read_po(file) if m.id}


def test_every_text_has_its_japanese_and_none_is_left_over():
    translated = {key for key, text in translations().items() if text}
    assert translated - messages_in(LIBRARIES) == used_messages().keys()


def test_the_libraries_still_have_the_texts_that_the_portal_rewords():
    theirs = set()
    for package in ("django.contrib.admin", "django.contrib.auth", "import_export"):
        theirs |= messages_in(resources.files(package) / "locale" / "ja" / "LC_MESSAGES" / "django.po")
    assert not messages_in(LIBRARIES) - theirs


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
