"""The rows of a correction's steps. A plan can have 500 plants, too many for a template's loop."""

from collections.abc import Iterable

from django import template
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext

from portal.templatetags.figures import item_name, number, partner_name
from settlement.calc.steps import Share, TradeStep

register = template.Library()


def _row(heading: str, before: int, between: str, after: int, style: str = "") -> str:
    outcome = (
        f'<td class="num marked">⇒ {number(after)}' if after != before else f'<td class="num">{number(after)}'
    )
    return (
        f'<tr><th scope="row">{escape(heading)}</th><td class="num">{number(before)}</td>'
        f'<td class="{style}">{escape(between)}</td>{outcome}</td></tr>'
    )


@register.simple_tag
def trade_rows(trades: Iterable[TradeStep]) -> SafeString:
    rows = (
        _row(f"{item_name(t.item)}: {partner_name(t.partner)}", t.before, number(t.reference), t.after, "num")
        for t in trades
    )
    return mark_safe("".join(rows))


def _working(share: Share) -> str:
    if not share.is_proportional:
        return gettext("The first in the list takes it all") if share.after else "–"
    leftover = f" + {share.leftover}" if share.leftover else ""
    return f"{share.before:,} ÷ {share.weights:,} × {share.total:,}{leftover}"


@register.simple_tag
def share_rows(shares: Iterable[Share], group: str = "") -> SafeString:
    prefix = f"{group} / " if group else ""
    return mark_safe("".join(_row(prefix + s.code, s.before, _working(s), s.after, "folded") for s in shares))
