"""Putting a check's findings into words and rows, for `plans/findings.html`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext, gettext_noop

from portal.pages.plans.closing_trades import closing_context
from portal.pages.plans.common import hours, hours_of, line_name
from portal.queries.plans.checks import CheckedPlan
from portal.queries.plans.replacements import Replacement
from portal.queries.plans.shown import shown_other_figure
from portal.templatetags.figures import item_name, number, partner_name
from portal.web.anomalies import anomaly_message
from portal.web.charts import Chart, line, slot_chart
from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.correction import Correction, Rule
from settlement.calc.mismatch_costs import Key, share_stakes
from settlement.calc.plan_differences import Difference, LineChange, difference, slot_runs
from settlement.calc.plausibility import Anomaly
from settlement.calc.price_bases import PriceBasis
from settlement.calc.unconfirmed import Unconfirmed
from settlement.vocabulary import BasisName

MAX_SHOWN = 20
MAX_CELLS = 6
RULES = {
    Rule.EXCHANGE: gettext_noop("The exchange's result will count."),
    Rule.INTERCONNECTION: gettext_noop("The interconnection plan will count."),
    Rule.COUNTERPARTY: gettext_noop("The smaller of the two figures will count."),
    Rule.TOTAL: gettext_noop("The plan does not add up. It will be made to fit its trades."),
}
SALES_AND_PURCHASES = gettext_noop("Sales differ from purchases. The difference will move the deemed plan.")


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
    version: str  # Of the other figure.

    # Sentences are made here, as a template's translations are slow in a list of dozens.
    @property
    def both_figures(self) -> str:
        if self.partner:
            text = gettext("In those slots this plan has %(own)s kWh, and the other side %(other)s.")
        else:
            text = gettext("In those slots this plan has %(own)s kWh, and its trades call for %(other)s.")
        return text % {"own": number(self.own_kwh), "other": number(self.other_kwh)}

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


def change_row(change: LineChange, max_cells: int = MAX_CELLS) -> ChangeRow:
    """Returns a changed line, with neighbouring slots that have the same change listed as one."""
    before, after, cells = change.before.tolist(), change.after.tolist(), []
    for start, stop in slot_runs(change.before != change.after):
        for slot in range(start + 1, stop + 1):
            if slot == stop or (before[slot], after[slot]) != (before[start], after[start]):
                cells.append((hours(start, slot), before[start], after[start]))
                start = slot
    more = max(len(cells) - max_cells, 0)
    shown = [
        {"hours": when, "before": number(old), "after": number(new)} for when, old, new in cells[:max_cells]
    ]
    return ChangeRow(line_name(change.key), change, sum(before), sum(after), shown, more)


def replaced_context(replaced: Replacement | None) -> dict[str, Any] | None:
    """Returns what `plans/replaced.html` takes."""
    if replaced is None:
        return None
    lines = replaced.their_changes.lines if replaced.their_changes else []
    return {
        "version": replaced.version,
        "their_changes": replaced.their_changes,
        "rows": [change_row(change) for change in lines[:MAX_SHOWN]],
        "more": max(len(lines) - MAX_SHOWN, 0),
        "clashes": replaced.combined.clashes,
    }


def deemed_chart(submitted: Ints, deemed: Ints, other: Ints | None = None) -> Chart:
    traces = [
        line(gettext("Submitted plan"), submitted.tolist()),
        line(gettext("Deemed plan"), deemed.tolist()),
    ]
    if other is not None:
        traces.append(line(gettext("The other figure"), other.tolist()))
    return slot_chart(gettext("The submitted and the deemed plan, slot by slot"), traces)


@dataclass
class Report:
    checked: CheckedPlan
    holders: Mapping[str, str]
    anomalies: Sequence[Anomaly] = ()
    numbers: Mapping[tuple[str, str], int] = field(default_factory=dict)  # By item and counterparty.

    def _row(self, correction: Correction, figures: Ints, yen: int | None) -> MismatchRow:
        differs = correction.before != correction.reference
        is_sales_total = correction.rule == Rule.TOTAL and correction.item == "sale"
        is_demand_total = correction.rule == Rule.TOTAL and correction.item == "demand"
        own, other, deemed = (figures @ differs).tolist()
        return MismatchRow(
            correction.item,
            correction.counterparty,
            f"{item_name(correction.item)} {partner_name(correction.counterparty)}",
            self.holders.get(correction.counterparty, ""),
            gettext(SALES_AND_PURCHASES if is_sales_total else RULES[correction.rule]),
            hours_of(differs),
            own,
            other,
            deemed,
            yen,
            bool(differs[self.checked.first_slot :].any()) and not (is_sales_total or is_demand_total),
            self.numbers.get((correction.item, correction.counterparty)),
            shown_other_figure(correction.reference).version,
        )

    @cached_property
    def mismatches(self) -> list[MismatchRow]:
        """Returns the mismatches, the dearest first, without a total that changes only with its trades."""
        corrections = [m for m in self.checked.findings.mismatches if (m.before != m.reference).any()]
        figures = np.array([(m.before, m.reference, m.after) for m in corrections], np.int64).reshape(
            -1, 3, SLOTS
        )
        yen: Sequence[int | None] = [None] * len(corrections)
        if corrections and (sen := self.checked.prices_sen) is not None:
            keys, mixes = list(map(Key.of, corrections)), self.checked.precheck.mixes
            stakes = share_stakes(keys, figures, prices_sen=sen, mixes=mixes)
            yen = [stake.yen for stake in stakes]
        rows = map(self._row, corrections, figures, yen)
        return sorted(rows, key=lambda row: (-(row.yen or 0), -abs(row.own_kwh - row.other_kwh)))

    @property
    def has_figure_to_take(self) -> bool:
        return any(row.can_fix and row.partner for row in self.mismatches)

    @cached_property
    def closing(self) -> dict[str, Any] | None:
        return closing_context(self.checked, self.holders)

    @cached_property
    def waiting(self) -> list[str]:
        return self._names(self.checked.findings.waiting)

    @cached_property
    def unconfirmed(self) -> list[str]:
        return self._names(self.checked.findings.unconfirmed)

    def _names(self, trades: Sequence[Correction | Unconfirmed]) -> list[str]:
        names = (
            (item_name(t.item), partner_name(t.counterparty), self.holders.get(t.counterparty))
            for t in trades
        )
        return [" ".join(filter(None, parts)) for parts in names]

    @property
    def anomaly_rows(self) -> list[tuple[str, str]]:
        return [(line_name(anomaly.key), anomaly_message(anomaly)) for anomaly in self.anomalies[:MAX_SHOWN]]

    @property
    def more_anomalies(self) -> int:
        return max(len(self.anomalies) - MAX_SHOWN, 0)

    @property
    def fit_rows(self) -> list[tuple[str, str]]:
        return [(line_name(one.key), anomaly_message(one)) for one in self.checked.fit_warnings[:MAX_SHOWN]]

    @property
    def more_fit_rows(self) -> int:
        return max(len(self.checked.fit_warnings) - MAX_SHOWN, 0)

    @property
    def warning_count(self) -> int:
        return len(self.mismatches) + len(self.anomalies) + len(self.checked.fit_warnings)

    @property
    def has_warnings(self) -> bool:
        return self.warning_count > 0

    @property
    def fit_price_days(self) -> list[tuple[object, date | None]]:
        """Returns each basis of the estimate with the day of its prices, if any is a FIT group's."""
        days = self.checked.priced_on
        if days.keys() <= {PriceBasis.IMBALANCE}:
            return []
        return [(BasisName(basis.code).label, day) for basis, day in days.items()]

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
