"""What a reader sees of a response."""

import csv
import html
import re


def text(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def rows(response):
    return list(csv.reader(b"".join(response).decode("utf-8-sig").splitlines()))


def markup(response):
    """Returns the page's HTML without the line breaks and indents that its templates are laid out with."""
    collapsed = " ".join(response.text.split())
    return re.sub(r" (?=>|</)", "", re.sub(r"(<[a-z][^>]*>) ", r"\1", collapsed))
