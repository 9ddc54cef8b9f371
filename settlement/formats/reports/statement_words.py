"""The titles and notes that a statement's page, PDF and workbook share."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.conf import settings
from django.utils.translation import gettext as _

from settlement.calc.filling import FROM_PLANS, NOTHING_FOUND
from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports.allocations import Notice
from settlement.formats.reports.filled import FilledShare
from settlement.formats.reports.sharing_words import sharing_notes
from settlement.formats.reports.statements import FilledSpan, Statement
from settlement.formats.reports.trades import TradeTotal, kwh_of
from settlement.vocabulary import (
    Area,
    BasisName,
    ContractKind,
    ItemName,
    StageName,
    days_between,
    days_in_a_row,
)

MAX_TRADES_NAMED = 10


def slot_time(first: int, last: int | None = None) -> str:
    return "-".join(f"{edge // 2:02}:{edge % 2 * 30:02}" for edge in (first - 1, last or first))


def basis_name(basis: PriceBasis) -> str:
    return str(BasisName(basis.code).label)


def day_list(dates: Sequence[date]) -> str:
    """Returns sorted dates as month/day, with days in a row as a range."""
    runs = ([f"{day.month}/{day.day}" for day in run] for run in days_in_a_row(dates))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs)


def filled_from(span: FilledSpan) -> str:
    if span.source == FROM_PLANS:
        return _("The submitted plans")
    if span.source == NOTHING_FOUND:
        return _("No earlier reading, so 0")
    return _("The same slot on %(date)s") % {"date": span.source_code}


def filled_cells(span: FilledSpan) -> tuple[str, date, str, int, str]:
    return span.point, span.date, slot_time(span.first_slot, span.last_slot), span.readings, filled_from(span)


def filled_note(share: FilledShare) -> str:
    return _(
        "%(share)s%% of the half-hour readings (%(filled)s of %(readings)s) were missing, "
        "and were filled in. Nothing filled is billed."
    ) % {"share": share.percent, "filled": f"{share.filled:,}", "readings": f"{share.readings:,}"}


def title(statement: Statement) -> str:
    if settings.IS_PARTICIPANT:
        return (
            _("Member retailer's estimated share")
            if statement.member
            else _("Estimate of the TSO's statement")
        )
    return _("Member retailer's imbalance statement") if statement.member else _("Imbalance statement")


def facts(statement: Statement) -> list[tuple[str, str]]:
    holder = [(_("Contract holder"), f"{statement.holder_name} ({statement.holder})")]
    return [
        (_("Prepared for"), f"{statement.name} ({statement.party})"),
        *(holder if statement.member else []),
        (_("Contract"), f"{statement.contract} ({ContractKind(statement.kind).label})"),
        (_("Area"), str(Area(statement.area).label)),
        (_("Delivery period"), f"{statement.first_date} – {statement.last_date}"),
        (_("Stage"), str(StageName(statement.stage).label)),
    ]


def notes(statement: Statement) -> list[str]:
    """Returns what a reader must know before relying on the figures."""
    texts = []
    if statement.doubted_days:
        message = _(
            "These amounts may be far off. A plan, an exchange result, an interconnection plan or the supply "
            "points are missing for %(days)s."
        )
        texts.append(message % {"days": day_list(statement.doubted_days)})
    if settings.IS_PARTICIPANT:
        texts.append(
            _("These figures are an estimate of the TSO's, from the company's own data. This is not a bill.")
        )
    if statement.member:
        texts.append(
            _(
                "This is a member's share, and not a bill. The TSO bills only the holder, who may invoice "
                "the share."
            )
        )
    span = days_between(statement.first_date, statement.last_date)
    if skipped := sorted(set(span) - {day.date for day in statement.days}):
        texts.append(_("This stage has no figures for %(days)s.") % {"days": day_list(skipped)})
    if statement.stage != StageName.SHUSEIHO:
        texts.append(
            _("This stage uses the plans as submitted. Only the corrected report (修正報) is billed.")
        )
    if not statement.has_final_prices:
        texts.append(_("Some prices are preliminary, so the amounts may still change."))
    if statement.has_estimates:
        texts.append(_("Some readings in the area are estimates, so the volumes may still change."))
    if statement.may_lack_points:
        texts.append(
            _("These figures leave out the readings of unknown points, which are waiting to be added.")
        )
    return [*texts, *sharing_notes(statement), *_trade_notes(statement), *_special_notes(statement)]


def _about(trades: Sequence[TradeTotal]) -> dict[str, str]:
    named = [
        f"{t.counterparty} ({ItemName(t.item).label}, {t.kwh:,} kWh, {day_list(t.dates)})"
        for t in trades[:MAX_TRADES_NAMED]
    ]
    return {"kwh": f"{kwh_of(trades):,}", "trades": "; ".join(named) + "; …" * (len(trades) > len(named))}


def _trade_notes(statement: Statement) -> Iterator[str]:
    if statement.unconfirmed:
        yield _(
            "%(kwh)s kWh of trades with external contracts are unconfirmed. They stand as submitted, and the "
            "bill will differ if the other side planned less: %(trades)s"
        ) % _about(statement.unconfirmed)
    if statement.unanswered:
        yield _(
            "%(kwh)s kWh of trades fall to 0 in the corrected report (修正報), because the other side sent "
            "no plan: %(trades)s. If a counterparty does not send its plans here, its contract should be "
            "marked as external."
        ) % _about(statement.unanswered)


def _special_notes(statement: Statement) -> Iterator[str]:
    if statement.filled:
        yield filled_note(statement.filled)
    if count := statement.filled_of_others:
        yield _("%(count)s of them are at other retailers' points, which only their own statements list.") % {
            "count": f"{count:,}"
        }
    if statement.has_unpriced:
        total = statement.total
        yield _(
            "The imbalance of FIT 特例③ groups (shortage %(shortage)s kWh, surplus %(surplus)s kWh) is "
            "reported, but left out of the contract's kWh and yen."
        ) % {"shortage": f"{total.shortage_unpriced_kwh:,}", "surplus": f"{total.surplus_unpriced_kwh:,}"}
    if dates := statement.corrected_dates:
        yield _("The plan is OCCTO's corrected one on these days: %(days)s") % {"days": day_list(dates)}
    if statement.has_balancing:
        yield _(
            "In a balancing slot, a group's whole deviation from its plan is balancing energy. "
            "It is shown as an instruction, and is not imbalance."
        )


def notice_notes(notice: Notice) -> list[str]:
    texts = [filled_note(notice.filled)] if notice.filled else []
    if dates := notice.corrected_dates:
        message = _(
            "On these days the plans after correction are OCCTO's, with a negative one taken as 0: %(days)s"
        )
        texts.append(message % {"days": day_list(dates)})
    return texts
