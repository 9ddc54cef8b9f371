"""What both pages share: whose figures they show, and the links to the contract's other parts."""

from typing import Any

from django.utils.http import urlencode

from portal.queries.forecasts.subjects import Subject, get_subject, subjects_of
from portal.queries.names import party_names
from portal.web.guards import Request


def asked_subject(request: Request, contract: str) -> Subject:
    return get_subject(request.viewer, contract, request.GET.get("member", ""))


def query(subject: Subject, **others: object) -> str:
    """Returns the query string that leads to a subject."""
    given = {name: str(value) for name, value in {"member": subject.member, **others}.items() if value}
    return f"?{urlencode(given)}" if given else ""


def frame(request: Request, subject: Subject, **kept: object) -> dict[str, Any]:
    """`kept` stays in the address on going to another part of the contract."""
    parts = subjects_of(request.viewer, subject.contract)
    return {
        "subject": subject,
        "own": query(subject),
        "parts": [(part, query(part, **kept)) for part in parts],
        "names": party_names(part.member for part in parts if part.member),
    }
