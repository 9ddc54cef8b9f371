"""What only an operator's portal has, and what only a participant's, by the names of the routes.

A route that the mode lacks answers 404, and is in no menu and not in the API's reference.
"""

import re
from functools import cache

from django.conf import settings
from django.utils.translation import gettext

OPERATOR_ONLY = (
    # The operator's calendar, bills, payments, re-billing and disputes.
    r"billing:(?!outside-bills$).+",
    r"api:(timelines?|month-bill|(billing|case|dispute|document|payment)s?(-.+)?)",
    # The parties' accounts and the journal.
    r"ledger:.+|api:(ledger|journal)(-.+)?",
    r"exposure:.+|api:exposure(-.+)?",
    r"bank:.+|api:bank-.+",
    # Runs that wait for a clerk.
    r"runs:none-sent|api:(prepare|no-corrected-plans|run-publish)",
    # The clerks' board and review queues, and what one buyer's mismatch does to the others.
    r"desk:(board|review|corrected-plans-review|knock-ons?|ask|answer)",
    r"api:(board|mismatch-review|corrected-plan-review|knock-ons?|knock-on-inquiries|inquiries|inquiry-answer)",
    r"fit:area|api:area-fit-uptake",
    # Setting prices.
    r"prices:(adopt|findings?|trials?)|api:price-(adoption|findings|findings-review|trials?)",
    r"prices:chain(-.+)?|api:(price-gap(-file)?|system-sums)",
    r"negawatt:(outdated-plans|settle-outdated)|api:outdated-plan(s|-settle)",
    r"negawatt:propos.+|api:proposals?(-.+)?",
    # Adjustment money is confirmed by two companies, and its documents come with the bill.
    r"negawatt:(adjustments?(-.+)?|agreement-answer)|api:negawatt-(adjustments?(-.+)?|agreement-answer)",
    r"negawatt:decide|api:application-(approve|send-back)",
    r"guides:clerk",
)
PARTICIPANT_ONLY = (
    r"bill-checks:.+|api:bill-checks?(-.+)?",
    r"company:.+|api:company(-.+)?",
    r"first-run:.+|api:first-run(-.+)?",
    r"guides:company",
)


@cache
def _is_among(route: str, patterns: tuple[str, ...]) -> bool:
    return any(re.fullmatch(pattern, route) for pattern in patterns)


def is_offered(route: str) -> bool:
    """Returns whether this portal has a route, given its name with its namespace."""
    return not _is_among(route, OPERATOR_ONLY if settings.IS_PARTICIPANT else PARTICIPANT_ONLY)


def why_not_offered() -> str:
    if settings.IS_PARTICIPANT:
        return gettext("Only a TSO's portal has this. This one keeps a participant's own books.")
    return gettext("Only a participant's own portal has this.")
