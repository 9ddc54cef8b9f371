"""The version that an exported plan carries, so that a stale copy of it is noticed when it comes back."""

import hashlib
import re
from datetime import date
from string import ascii_lowercase

from django.utils.translation import gettext_noop

from settlement.calc.plans import Plan
from settlement.formats.cells import BadCell
from settlement.formats.records import Column
from settlement.formats.spelling import narrow, unquote

LETTERS = 12
_VERSION = re.compile(rf"v-[a-z]{{{LETTERS}}}")
NOT_A_VERSION = gettext_noop("This is not a version that an export wrote. Leave it as it was, or empty.")


def export_version(contract: str, day: date, plan: Plan) -> str:
    """Returns a digest of the plan, which means nothing for another contract or day.

    It has no digits, so that Excel neither converts it nor counts it up when a row is dragged down.
    """
    content = "\n".join((contract, day.isoformat(), *plan.labels)).encode()
    digest = hashlib.sha256(content + plan.figures.astype("<i8").tobytes()).digest()
    return "v-" + "".join(ascii_lowercase[byte % len(ascii_lowercase)] for byte in digest[:LETTERS])


def _read(cell: str) -> str:
    if not _VERSION.fullmatch(version := unquote(narrow(cell)).lower()):
        raise BadCell(NOT_A_VERSION)
    return version


EXPORT_VERSION = Column("export_version", _read, blank="", optional=True)
