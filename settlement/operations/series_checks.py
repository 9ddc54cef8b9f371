"""What makes the rows of a series unacceptable, beyond a key that its kind cannot place."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext_noop

from settlement.formats.layouts import CORRECTED_PLANS, PLANS, SPLIT_SUPPLY
from settlement.formats.records import Records
from settlement.models import SupplyPoint
from settlement.operations.plan_checks import PlanDraft, check_lines, check_plants
from settlement.problems import Problems
from settlement.queries.master import Master
from settlement.queries.series_kinds import NOT_VALID, UNKNOWN_CONTRACT
from settlement.vocabulary import ContractKind, Voltage

Check = Callable[[Master, Records, Problems], None]


def check_corrected_plans(master: Master, records: Records, problems: Problems) -> None:
    """A corrected plan's lines must be such as the contract could have submitted."""
    if records.layout is not CORRECTED_PLANS:
        return
    as_plans = replace(records, layout=PLANS, rows=[(*row[:2], *row[3:]) for row in records.rows])
    positions = defaultdict(list)
    for position, row in enumerate(records.rows):
        positions[row[:2]].append(position)
    drafts = [
        PlanDraft(contract, day, as_plans, rows)
        for (code, day), rows in positions.items()
        if (contract := master.contract_on(code, day))
    ]
    check_lines(master, drafts, problems)
    check_plants(master, drafts, problems)


def _split_faults(master: Master, point: str, day: date, base: str) -> Iterator[tuple[str, str]]:
    """Yields each wrong column, with the cause."""
    rows = master.by(SupplyPoint, "supply_point").get(point, ())
    supply = next((row for row in rows if row.covers(day)), None)
    if supply is None:
        if rows:
            yield "supply_point", gettext_noop("The supply point has no contract on %(date)s.")
        return
    if supply.voltage == Voltage.LOW:
        yield "supply_point", gettext_noop("A low-voltage supply point cannot be split.")
    contract = master.contract_on(base, day)
    if contract is None:
        yield "base_contract", NOT_VALID if master.contract(base) else UNKNOWN_CONTRACT
    elif contract.kind != ContractKind.DEMAND or contract.area != master.contract_area(supply.contract):
        yield (
            "base_contract",
            gettext_noop("The base supplier must be a demand contract in the point's area."),
        )
    elif base == supply.contract:
        yield "base_contract", gettext_noop("This is the point's own contract. Give the other supplier's.")


def check_splits(master: Master, records: Records, problems: Problems) -> None:
    if records.layout is not SPLIT_SUPPLY:
        return
    for place, (point, day, base) in records.placed_rows():
        for column, message in _split_faults(master, point, day, base):
            value = point if column == "supply_point" else base
            problems.add_about_code(message, place, column, value, date=day)


CHECKS: tuple[Check, ...] = (check_corrected_plans, check_splits)
