"""The deadlines of a month's settlement. Each is looked up by the first day of the delivery month."""

from django.utils.translation import gettext_noop

from settlement.parameters import Definition, by_name


def _whole(name: str, label: str, high: int) -> Definition:
    return Definition(name, label, 1, high, is_whole=True, affects_amounts=False)


SOKUHO_DAYS = _whole("sokuho_days", gettext_noop("Days from delivery to the early report"), 31)
KAKUHO_BUSINESS_DAY = _whole(
    "kakuho_business_day", gettext_noop("Business day of the next month for the confirmed report"), 20
)
CORRECTED_PLANS_DAY = _whole(
    "corrected_plans_day", gettext_noop("Day of the next month on which corrected plans are fixed"), 28
)
SHUSEIHO_DAY = _whole("shuseiho_day", gettext_noop("Day of the next month for the corrected report"), 28)
BILL_MONTHS = _whole("bill_months", gettext_noop("Months from delivery to the bill"), 12)
BILL_BUSINESS_DAY = _whole("bill_business_day", gettext_noop("Business day on which the bill is dated"), 20)
PAYMENT_DAYS = _whole("payment_days", gettext_noop("Days from a bill's date to its due date"), 365)

DEFINITIONS = by_name(
    (
        SOKUHO_DAYS,
        KAKUHO_BUSINESS_DAY,
        CORRECTED_PLANS_DAY,
        SHUSEIHO_DAY,
        BILL_MONTHS,
        BILL_BUSINESS_DAY,
        PAYMENT_DAYS,
    )
)
