"""Putting a check's findings into words and rows, for `plans/findings.html`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext, gettext_noop

from portal.pages.plans.common import hours, hours_of, line_name
from portal.queries.names import party_names
from portal.queries.plans.checks import Checked
from portal.templatetags.figures import item_name, number, partner_name, slot_time
from portal.web.charts import Chart, line, slot_chart
from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.correction import Correction, Rule
from settlement.calc.mismatch_costs import imbalance_caused, mismatch_cost_yen
from settlement.calc.plan_differences import Difference, LineChange, difference, slot_runs
from settlement.calc.plausibility import Anomaly, AnomalyKind

MAX_SHOWN = 20
MAX_CELLS = 6
RULES = {
    Rule.EXCHANGE: gettext_noop("The exchange's result will count."),
    Rule.INTERCONNECTION: gettext_noop("The interconnection plan will count."),
    Rule.COUNTERPARTY: gettext_noop("The smaller of the two figures will count."),
    Rule.TOTAL: gettext_noop("The plan does not add up. It will be made to fit its trades."),
}
SALES_AND_PURCHASES = gettext_noop("Sales differ from purchases. The difference will move the deemed plan.")
SLIPS = {
    AnomalyKind.HIGH: gettext_noop(
        "%(figure)s kWh at %(slot)s, but never more than %(usual)s in the last week."
    ),
    AnomalyKind.SPIKE: gettext_noop(
        "%(figure)s kWh at %(slot)s, but at most %(usual)s in the slots beside it."
    ),
    AnomalyKind.HOLE: gettext_noop(
        "%(figure)s kWh at %(slot)s, but at least %(usual)s in the slots beside it."
    ),
    AnomalyKind.LOW: gettext_noop(
        "%(figure)s kWh in the open slots, but never under %(usual)s in the last week."
    ),
    AnomalyKind.MISSING: gettext_noop(
        "Nothing is planned, but there was at least %(usual)s kWh on each recent day."
    ),
    AnomalyKind.TWICE: gettext_noop("The line is listed twice with the same figures, and both will count."),
    AnomalyKind.DOUBLED: gettext_noop("Exactly twice the other figure. Was it entered in kW instead of kWh?"),
    AnomalyKind.SHIFTED: gettext_noop("It would match if it were moved by one slot."),
    AnomalyKind.SAME_SIDE: gettext_noop(
        "The other figure is for the opposite side. Are sale and purchase swapped?"
    ),
    AnomalyKind.OTHER_AREA: gettext_noop(
        "A direct trade with another area has no interconnection plan. Without one it will count as 0."
    ),
    AnomalyKind.NOT_VALID: gettext_noop(
        "That contract is not valid on this day, so the trade will count as 0."
    ),
    AnomalyKind.SELF: gettext_noop("The counterparty is this contract itself."),
}


class MismatchRow(NamedTuple):
    item: str
    partner: str
    title: str
    holder: str
    rule: str
    hours: str
    own_kwh: int
    other_kwh: int
    deemed_kwh: int
    yen: int | None
    can_fix: bool
    number: int | None  # Of its row in the list of mismatches, once it has been submitted.

    # Sentences are made here, as a template's translations are slow in a list of dozens.
    @property
    def both_figures(self) -> str:
        if self.partner:
            told = gettext("In those slots this plan has %(own)s kWh, and the other side %(other)s.")
        else:
            told = gettext("In those slots this plan has %(own)s kWh, and its trades call for %(other)s.")
        return told % {"own": number(self.own_kwh), "other": number(self.other_kwh)}

    @property
    def stake(self) -> str:
        return gettext("About %(yen)s yen at stake.") % {"yen": number(self.yen)} if self.yen else ""


class ChangeRow(NamedTuple):
    name: str
    change: LineChange
    before_kwh: int
    after_kwh: int
    cells: list[dict[str, str]]  # Ready strings, since a page can have a thousand of them.
    more: int


def change_row(change: LineChange, most: int = MAX_CELLS) -> ChangeRow:
    """Neighbouring slots with the same change are told together."""
    before, after, cells = change.before.tolist(), change.after.tolist(), []
    for start, stop in slot_runs(change.before != change.after):
        for slot in range(start + 1, stop + 1):
            if slot == stop or (before[slot], after[slot]) != (before[start], after[start]):
                cells.append((hours(start, slot), before[start], after[start]))
                start = slot
    more = max(len(cells) - most, 0)
    shown = [{"hours": when, "before": number(old), "after": number(new)} for when, old, new in cells[:most]]
    return ChangeRow(line_name(change.key), change, sum(before), sum(after), shown, more)


def deemed_chart(submitted: Ints, deemed: Ints, other: Ints | None = None) -> Chart:
    traces = [
        line(gettext("Submitted plan"), submitted.tolist()),
        line(gettext("Deemed plan"), deemed.tolist()),
    ]
    if other is not None:
        traces.append(line(gettext("The other figure"), other.tolist()))
    return slot_chart(gettext("The submitted and the deemed plan, slot by slot"), traces)


def partner_holders(checked: Sequence[Checked]) -> dict[str, str]:
    partners = (
        c.precheck.master.contract_on(trade.counterparty, c.date)
        for c in checked
        for trade in (*c.findings.known, *c.findings.waiting)
    )
    parties = {contract.contract: contract.party for contract in partners if contract}
    names = party_names(parties.values())
    return {code: names.get(party, "") for code, party in parties.items()}


@dataclass
class Report:
    checked: Checked
    holders: Mapping[str, str]
    found_slips: Sequence[Anomaly] = ()
    numbers: Mapping[tuple[str, str], int] = field(default_factory=dict)  # By item and counterparty.

    def _row(self, found: Correction, figures: Ints, yen: int | None) -> MismatchRow:
        differs = found.before != found.reference
        is_sales_total = found.rule == Rule.TOTAL and found.item == "sale"
        own, other, deemed = (figures @ differs).tolist()
        return MismatchRow(
            found.item,
            found.counterparty,
            f"{item_name(found.item)} {partner_name(found.counterparty)}",
            self.holders.get(found.counterparty, ""),
            gettext(SALES_AND_PURCHASES if is_sales_total else RULES[found.rule]),
            hours_of(differs),
            own,
            other,
            deemed,
            yen,
            bool(differs[self.checked.first_slot :].any()) and not is_sales_total,
            self.numbers.get((found.item, found.counterparty)),
        )

    @cached_property
    def mismatches(self) -> list[MismatchRow]:
        """The dearest first. A total that changes only with its trades is no mismatch of its own."""
        found = [m for m in self.checked.findings.mismatches if (m.before != m.reference).any()]
        figures = np.array([(m.before, m.reference, m.after) for m in found], np.int64).reshape(-1, 3, SLOTS)
        yen = [None] * len(found)
        if prices := self.checked.prices:
            caused = imbalance_caused([(m.rule, m.item) for m in found], figures)
            yen = mismatch_cost_yen(caused, prices[0]).sum(axis=1).tolist()
        rows = map(self._row, found, figures, yen)
        return sorted(rows, key=lambda row: (-(row.yen or 0), -abs(row.own_kwh - row.other_kwh)))

    @cached_property
    def waiting(self) -> list[str]:
        trades = self.checked.findings.waiting
        names = (
            (item_name(t.item), partner_name(t.counterparty), self.holders.get(t.counterparty))
            for t in trades
        )
        return [" ".join(filter(None, parts)) for parts in names]

    @property
    def slips(self) -> list[tuple[str, str]]:
        return [
            (
                line_name(slip.key),
                gettext(SLIPS[slip.kind])
                % {
                    "figure": number(slip.figure),
                    "usual": number(slip.usual),
                    "slot": slot_time(slip.slot + 1),
                },
            )
            for slip in self.found_slips[:MAX_SHOWN]
        ]

    @property
    def more_slips(self) -> int:
        return max(len(self.found_slips) - MAX_SHOWN, 0)

    @property
    def has_warnings(self) -> bool:
        return bool(self.mismatches or self.found_slips)

    @property
    def submitted_kwh(self) -> int:
        return int(self.checked.findings.submitted.sum())

    @property
    def deemed_kwh(self) -> int:
        return int(self.checked.findings.deemed.sum())

    @property
    def chart(self) -> Chart:
        return deemed_chart(self.checked.findings.submitted, self.checked.findings.deemed)

    @cached_property
    def difference(self) -> Difference:
        return difference(self.checked.in_force, self.checked.plan)

    @property
    def changes(self) -> list[ChangeRow]:
        return [change_row(change) for change in self.difference.lines[:MAX_SHOWN]]

    @property
    def more_changes(self) -> int:
        return max(len(self.difference.lines) - MAX_SHOWN, 0)
