"""The steps from an empty installation to a statement, each with what it lacks for one month."""

from dataclasses import dataclass
from datetime import date

from django.db.models import TextChoices
from django.utils.translation import gettext, pgettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer
from portal.queries.first_run.books import Books, Lack
from portal.queries.first_run.company import company_of
from portal.queries.first_run.master_lacks import Points
from portal.queries.first_run.series_lacks import plan_lacks, price_lacks, reading_lacks
from portal.queries.first_run.statements import AreaStatements, statements_by_area
from settlement.formats import layouts
from settlement.models import Contract, Party
from settlement.vocabulary import ContractKind


class StepName(TextChoices):
    COMPANY = "company", _("Your company")
    CONTRACTS = "contracts", _("Contracts")
    POINTS = "points", _("Supply points and plants")
    LOSS_RATES = "loss_rates", _("Loss rates")
    PLANS = "plans", _("Plans and exchange results")
    READINGS = "readings", _("Meter readings")
    PRICES = "prices", _("Prices")
    STATEMENT = "statement", _("The first statement")


class State(TextChoices):
    DONE = "done", pgettext_lazy("checklist", "Done")
    MISSING = "missing", pgettext_lazy("checklist", "Something is missing")
    WAITING = "waiting", pgettext_lazy("checklist", "Later")
    NOT_NEEDED = "not_needed", pgettext_lazy("checklist", "Not needed")


@dataclass(frozen=True)
class Step:
    name: StepName
    state: State
    lacks: list[Lack]
    waits_for: str = ""  # Why nothing can be said yet, in the reader's language.


@dataclass(frozen=True)
class Checklist:
    month: date
    company: Party | None
    contracts: list[Contract]
    steps: list[Step]
    points: dict[str, int]  # By contract: its supply points, plants or sites on the day with the most.
    statements: list[AreaStatements]

    @property
    def next_step(self) -> Step | None:
        return next((step for step in self.steps if step.state in (State.MISSING, State.WAITING)), None)

    @property
    def is_updating(self) -> bool:
        return any(area.is_updating for area in self.statements)

    @property
    def lacks(self) -> list[Lack]:
        return [lack for step in self.steps for lack in step.lacks]


def _step(name: StepName, lacks: list[Lack], waits_for: str = "") -> Step:
    if lacks:
        return Step(name, State.MISSING, lacks)
    return Step(name, State.WAITING if waits_for else State.DONE, [], waits_for)


def _company_step(viewer: Viewer, company: Party | None) -> Step:
    if company is None:
        message = gettext("Your company is not entered yet.")
    elif company.party not in viewer.staff_of:
        message = gettext("Your account is not yet on the staff of %(name)s.") % {"name": company.name}
    else:
        return _step(StepName.COMPANY, [])
    return _step(StepName.COMPANY, [Lack(layouts.PARTIES.name, message)])


def _contracts_step(books: Books, company: Party | None) -> Step:
    if company is None:
        return _step(StepName.CONTRACTS, [], gettext("Enter your company first."))
    if books.contracts:
        return _step(StepName.CONTRACTS, [])
    message = (
        gettext("None of your contracts is valid in this month.")
        if books.all_contracts
        else gettext("Your company has no contract yet.")
    )
    rows = ({"party": company.party},)
    return _step(StepName.CONTRACTS, [Lack(layouts.CONTRACTS.name, message, rows=rows)])


def _input_steps(books: Books, points: Points) -> list[Step]:
    point_lacks, kinds = list(points.lacks()), {row.contract: row.kind for row in books.contracts}
    no_contract = "" if books.contracts else gettext("This needs a contract first.")
    no_days = no_contract or (
        "" if books.area_days else gettext("No day of this month has been delivered yet.")
    )
    points_first = gettext("This needs the supply points or plants first.")
    lacks_supplies = any(kinds[lack.contract] != ContractKind.GENERATION for lack in point_lacks)
    no_supplies = points_first if lacks_supplies and not points.supplied else ""
    no_points = "" if any(any(days.values()) for days in points.counts.values()) else points_first
    loss_rates = _step(StepName.LOSS_RATES, list(points.lacking_loss_rates()), no_contract or no_supplies)
    if loss_rates.state == State.DONE and not points.supplied:
        loss_rates = Step(StepName.LOSS_RATES, State.NOT_NEEDED, [])
    return [
        _step(StepName.POINTS, point_lacks, no_contract),
        loss_rates,
        _step(StepName.PLANS, list(plan_lacks(books)), no_days),
        _step(StepName.READINGS, list(reading_lacks(books, points)), no_days or no_points),
        _step(StepName.PRICES, list(price_lacks(books, points)), no_days),
    ]


def checklist(viewer: Viewer, today: date, month: date | None = None) -> Checklist:
    """Without a month, it takes the one that the loaded plans and readings are about."""
    books, company = Books(viewer, today, month), company_of(viewer)
    points = Points(books)
    steps = [_company_step(viewer, company), _contracts_step(books, company), *_input_steps(books, points)]
    statements = statements_by_area(books, [lack for step in steps for lack in step.lacks])
    if statements and all(area.contracts for area in statements):
        last = Step(StepName.STATEMENT, State.DONE, [])
    elif any(area.problems for area in statements):
        last = Step(StepName.STATEMENT, State.MISSING, [])
    else:
        names = pgettext("between the items of a list", ", ").join(
            str(step.name.label) for step in steps if step.state in (State.MISSING, State.WAITING)
        )
        waits_for = gettext("Still to do: %(steps)s.") % {"steps": names} if names else ""
        last = Step(StepName.STATEMENT, State.WAITING, [], waits_for)
    counts = {contract: max(days.values()) for contract, days in points.counts.items()}
    return Checklist(books.month, company, books.all_contracts, [*steps, last], counts, statements)
