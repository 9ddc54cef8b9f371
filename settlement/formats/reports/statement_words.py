"""The titles and notes that a statement's page, PDF and workbook share."""

from django.utils.translation import gettext as _

from settlement.formats.reports.statements import Statement
from settlement.vocabulary import Area, ContractKind, StageName


def slot_time(number: int) -> str:
    return "-".join(f"{edge // 2:02}:{edge % 2 * 30:02}" for edge in (number - 1, number))


def title(statement: Statement) -> str:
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
    if statement.member:
        texts.append(
            _("This is a share of the contract's amounts, for information. Only its holder is billed.")
        )
    if statement.stage != StageName.SHUSEIHO:
        texts.append(
            _("This stage uses the plans as submitted. Only the corrected report (修正報) is billed.")
        )
    if not statement.has_final_prices:
        texts.append(_("Some prices are preliminary, so the amounts may still change."))
    if statement.has_estimates:
        texts.append(_("Some readings in the area are estimates, so the volumes may still change."))
    return texts
