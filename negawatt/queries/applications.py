"""What an application holds, and how it stands against the four requirements."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple, TypeVar

from django.utils.translation import gettext_noop

from negawatt.formats.proposals import Proposal, read_proposal
from negawatt.models import Agreement, Application, Membership, SuppressionGroup, Terms
from negawatt.queries.requirements import NO_TERMS, NOT_CONFIRMED, scheme_shortfall, terms_on
from negawatt.vocabulary import DECLARED, Requirement, Scheme, TradeType
from settlement.models import Contract, MasterRow
from settlement.models.master import Dated, Period
from settlement.problems import Problem
from settlement.queries.master import Master
from settlement.vocabulary import YES

Row = TypeVar("Row", bound=MasterRow)
MODELS: tuple[type[MasterRow], ...] = (Contract, Terms, Agreement, SuppressionGroup, Membership)
NO_AGREEMENT = gettext_noop("There is no adjustment agreement with any retailer.")


@dataclass(frozen=True)
class Proposed:
    """The rows that an application proposes, as unsaved model instances."""

    rows: list[MasterRow]

    @classmethod
    def by(cls, application: Application) -> "Proposed":
        return cls.in_rows(application.rows)

    @classmethod
    def in_rows(cls, rows: Proposal) -> "Proposed":
        models = {model.layout.name: model for model in MODELS}
        records = read_proposal(rows)
        return cls([models[table.layout.name].from_row(row) for table in records for row in table.rows])

    def of(self, model: type[Row]) -> list[Row]:
        return [row for row in self.rows if isinstance(row, model)]


def first_day_changed(master: Master, proposed: Proposed) -> date:
    """Returns the first day on which the rows differ from those in force, or the last date there is."""
    in_force = {
        (model, row.key): row for model in {type(row) for row in proposed.rows} for row in master.rows(model)
    }
    days = (_first_day_changed(row, in_force.get((type(row), row.key))) for row in proposed.rows)
    return min(days, default=date.max)


def _first_day_changed(row: MasterRow, old: MasterRow | None) -> date:
    if old is None:
        # First settings have no date of their own, and no effect until a period begins.
        return row.valid_from if isinstance(row, Period) else getattr(row, "effective_from", None) or date.max
    changed = {name for name in row.layout.names if getattr(row, name) != getattr(old, name)}
    if isinstance(row, Period) and isinstance(old, Period) and changed:
        return (
            min(row.last_date, old.last_date) + timedelta(days=1)
            if changed == {"valid_to"}
            else row.valid_from
        )
    return row.first_date if isinstance(row, Dated) and changed else date.max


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


def nearest_day(contract: Contract, day: date) -> date:
    """A contract that has yet to begin is judged on its first day, and one that has ended on its last."""
    return min(max(day, contract.valid_from), contract.last_date)


def contract_lack(master: Master, contract: Contract, day: date) -> Problem | None:
    """Returns what keeps a contract from taking effect on a day, or on the nearest of its own days."""
    if contract.is_external:
        return None  # Whoever settles it checks the requirements.
    code, day = contract.contract, nearest_day(contract, day)
    if (terms := terms_on(master, code, day)) is None:
        return Problem.of(NO_TERMS, contract=code, date=day)
    for tick in checklist(terms, list(master.by(Agreement, "contract").get(code, ())), day, {}):
        if not tick.is_met:
            return tick.lack or Problem.of(NOT_CONFIRMED[tick.requirement], contract=code, date=day)
    return None
