"""What other pages say of a participant's estimates."""

from django import template

from portal.queries.company.doubts import doubted_days
from settlement.queries.statements import Summary

register = template.Library()


@register.filter
def is_doubted(summary: Summary) -> bool:
    contract = summary.account.contract
    return bool(doubted_days(summary.basis.area, contract, summary.first_date, summary.last_date))
