"""The formatter adds no space that a reader would see, so some long lines must be broken by hand."""

import re

import pytest

from tests.support.needs import PROJECT

MAX_LINE_LENGTH = 120
# Django reads a tag on one line only, and a line break would change an address.
UNBREAKABLE = re.compile(r'\{% (?!translate )((?!%\}).)*%\}|href="[^"]*"')


def is_too_long(line):
    return len(line) > MAX_LINE_LENGTH and not UNBREAKABLE.fullmatch(line.strip())


def test_no_template_has_a_long_line_that_could_be_broken():
    templates = sorted((PROJECT / "templates").rglob("*.html"))
    long_lines = [
        f"{path.relative_to(PROJECT)}:{number}"
        for path in templates
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1)
        if is_too_long(line)
    ]
    assert templates
    assert long_lines == [], "Break these lines. A long text goes in {% blocktranslate trimmed %}."


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("{% include 'LONG' %}", False),
        ('href="LONG"', False),
        ("{% translate 'LONG' %}", True),
        ("{% if a %}LONG{% endif %}", True),
        ('<a href="LONG">', True),
    ],
)
def test_only_one_tag_or_one_address_may_pass_the_limit(line, expected):
    assert is_too_long(line.replace("LONG", "x" * MAX_LINE_LENGTH)) is expected


def test_no_template_slices_a_forms_errors():
    """A slice of them holds exceptions, which print as Python lists."""
    templates = (PROJECT / "templates").rglob("*.html")
    assert [
        path.name for path in templates if re.search(r"errors\|slice", path.read_text(encoding="utf-8"))
    ] == []
