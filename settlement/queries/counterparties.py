"""The counterparties that plans name and the master data lacks, as external contracts that could be added."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats.layouts import EXCHANGE_AREAS
from settlement.models import Contract
from settlement.problems import Problem
from settlement.queries.master import Master
from settlement.vocabulary import ContractKind

UNKNOWN_COUNTERPARTY = gettext_noop(
    "This is neither a contract nor an exchange code. If it is mistyped, mend it in every row. If it is a "
    "counterparty that is not settled here, it must be added to the contracts with external set to yes. "
    "The preview of an upload offers that to those who keep the master data."
)
FIRST_DAY = date(2016, 4, 1)  # When settlement against plans began, so that any plan can name the contract.
KIND_BY_LETTER = {"G": ContractKind.GENERATION, "L": ContractKind.DEMAND}
CODE_LENGTH = 5


class Counterparty(NamedTuple):
    contract: str
    kind: str
    area: str
    name: str = ""
    resembles: str = ""  # A known contract that it may be a slip for.


def _area_in(code: str) -> str:
    """Returns the area that a balancing group's code ends in, if it has that form."""
    has_form = len(code) == CODE_LENGTH and code[0].isalpha() and code[-1] in "123456789"
    return EXCHANGE_AREAS[int(code[-1]) - 1] if has_form else ""


def _folded(code: str) -> str:
    return code.upper().replace("O", "0").lstrip("0")


def unknown_counterparties(problems: Iterable[Problem], master: Master) -> list[Counterparty]:
    """Returns those that a refusal names and that are still unknown, each with a proposed kind and area.

    A code tells its area only if that of the plan's own contract does.
    """
    found: dict[str, Counterparty] = {}
    refused = [problem for problem in problems if problem.message == UNKNOWN_COUNTERPARTY]
    known = {_folded(code): code for (code,) in master.values(Contract, "contract")} if refused else {}
    for problem in refused:
        code, own, area = problem.value, problem.params["contract"], problem.params["own_area"]
        if code not in found and not master.contract(code):
            by_side = ContractKind.DEMAND if problem.params["item"] == "sale" else ContractKind.GENERATION
            found[code] = Counterparty(
                code,
                KIND_BY_LETTER.get(code[0], by_side).value,
                (_area_in(own) == area and _area_in(code)) or area,
                resembles=known.get(_folded(code), ""),
            )
    return sorted(found.values())
