"""How a statement says by which rule its members' shares were worked out."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from settlement.calc.money import SEN_PER_YEN
from settlement.formats.reports.statements import Statement
from settlement.vocabulary import Sharing


def rule_name(rule: str) -> str:
    return str(Sharing(rule or Sharing.BY_CAUSE).label)


def rule_text(rule: str) -> str:
    match rule:
        case Sharing.BY_CAUSE:
            return _(
                "In each slot, the imbalance against the submitted plan is divided among the members whose "
                "own plan minus load lies on the same side, in proportion to that gap."
            )
        case Sharing.BY_LOAD:
            return _(
                "In each slot, the imbalance against the submitted plan is divided in proportion to load."
            )
        case Sharing.AS_ALONE:
            return _(
                "Each member bears its own plan minus load. What other members' gaps cancel takes the middle "
                "of the shortage and surplus prices, so a member's prices can differ from the published ones."
            )
    return _(
        "The group's imbalance is divided among the members whose own plan minus load lies on the same side, "
        "in proportion to that gap. If none does, or a member has no plan, it is divided by load."
    )


def sharing_notes(statement: Statement) -> Iterator[str]:
    for rule, first, last in statement.sharing:
        about = {"first": first, "last": last, "rule": rule_name(rule), "text": rule_text(rule)}
        yield _("Sharing rule from %(first)s to %(last)s: %(rule)s. %(text)s") % about
    if (kept := statement.kept) and any(kept):
        yield _(
            "A corrected or missing plan left a shortage of %(shortage)s kWh (%(shortage_yen)s yen) and a "
            "surplus of %(surplus)s kWh (%(surplus_yen)s yen) with the holder. No member bears any of that."
        ) % {
            "shortage": f"{kept.shortage_kwh:,}",
            "shortage_yen": f"{kept.shortage_sen // SEN_PER_YEN:,}",
            "surplus": f"{kept.surplus_kwh:,}",
            "surplus_yen": f"{kept.surplus_sen // SEN_PER_YEN:,}",
        }
