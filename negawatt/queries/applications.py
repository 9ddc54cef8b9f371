"""What an application holds, and how it stands against the four requirements."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

from django.utils.translation import gettext_noop

from negawatt.formats.proposals import read_proposal
from negawatt.models import Agreement, Application, Membership, SuppressionGroup, Terms
from negawatt.queries.requirements import NO_TERMS, NOT_CONFIRMED, scheme_shortfall, terms_on
from negawatt.vocabulary import DECLARED, YES, Requirement, Scheme, TradeType
from settlement.models import Contract, MasterRow
from settlement.problems import Problem
from settlement.queries.master import Master

Row = TypeVar("Row", bound=MasterRow)
MODELS: tuple[type[MasterRow], ...] = (Contract, Terms, Agreement, SuppressionGroup, Membership)
NO_AGREEMENT = gettext_noop("There is no adjustment agreement with any retailer.")


@dataclass(frozen=True)
class Proposed:
    """The rows that an application proposes, as unsaved model instances."""

    rows: list[MasterRow]

    @classmethod
    def by(cls, application: Application) -> "Proposed":
        models = {model.layout.name: model for model in MODELS}
        records = read_proposal(application.rows)
        return cls([models[table.layout.name].from_row(row) for table in records for row in table.rows])

    def of(self, model: type[Row]) -> list[Row]:
        return [row for row in self.rows if isinstance(row, model)]


class Tick(NamedTuple):
    requirement: Requirement
    is_met: bool  # As far as the data can tell.
    statement: str = ""
    lack: Problem | None = None


def checklist(
    terms: Terms, agreements: list[Agreement], day: date, statements: dict[str, str]
) -> Iterator[Tick]:
    for requirement in DECLARED:
        yield Tick(requirement, getattr(terms, requirement.value) == YES, statements.get(requirement, ""))
    lack = None
    if unmet := scheme_shortfall(terms):
        lack = Problem.of(unmet.message, contract=terms.contract, date=day)
    elif (
        terms.trade_type == TradeType.OTHER_CUSTOMERS
        and terms.scheme != Scheme.FIXED_QUANTITY
        and not any(row.last_date >= day for row in agreements)
    ):
        lack = Problem.of(NO_AGREEMENT)
    yield Tick(Requirement.COMPENSATION, lack is None, lack=lack)


def application_checklist(master: Master, application: Application) -> list[Tick]:
    """Returns how an application meets the four requirements. It is empty unless it proposes terms."""
    proposed = Proposed.by(application)
    agreements = [*proposed.of(Agreement), *master.by(Agreement, "contract").get(application.contract, ())]
    contract = next(iter(proposed.of(Contract)), master.contract(application.contract))
    for terms in proposed.of(Terms):
        day = max(terms.first_date, contract.valid_from if contract else date.min)
        return list(checklist(terms, agreements, day, application.statements))
    return []


def contract_lack(master: Master, contract: Contract, day: date) -> Problem | None:
    """Returns what keeps a contract from taking effect on a day, or on its first day if that is later."""
    code, day = contract.contract, max(day, contract.valid_from)
    if (terms := terms_on(master, code, day)) is None:
        return Problem.of(NO_TERMS, contract=code, date=day)
    for tick in checklist(terms, list(master.by(Agreement, "contract").get(code, ())), day, {}):
        if not tick.is_met:
            return tick.lack or Problem.of(
                NOT_CONFIRMED, contract=code, date=day, column=tick.requirement.value
            )
    return None
