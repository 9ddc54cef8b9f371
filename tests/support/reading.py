"""What a reader sees of a response."""

import csv
import html
import re
from dataclasses import is_dataclass
from decimal import Decimal

import numpy as np
from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet


def text(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def rows(response):
    return list(csv.reader(b"".join(response).decode("utf-8-sig").splitlines()))


def markup(response):
    """Returns the page's HTML without the line breaks and indents that its templates are laid out with."""
    collapsed = " ".join(response.text.split())
    return re.sub(r" (?=>|</)", "", re.sub(r"(<[a-z][^>]*>) ", r"\1", collapsed))


def context_numbers(response):
    """Returns every whole number that the page's template could reach from its view's context."""
    numbers, seen = set(), {}
    waiting = [response.context[0].flatten()]
    while waiting:
        value = waiting.pop()
        if isinstance(value, int):
            numbers.add(int(value))
        elif isinstance(value, Decimal):
            numbers.add(int(value * 100))  # A price, in sen.
        elif id(value) not in seen:
            seen[id(value)] = value
            if isinstance(value, np.ndarray | np.generic):
                waiting.append(value.tolist())
            elif isinstance(value, dict):
                waiting += value.values()
            elif isinstance(value, list | tuple | set | QuerySet):
                waiting += value
            elif is_dataclass(value) or isinstance(value, Model | Page | Paginator):
                waiting.append(vars(value))
    return numbers
