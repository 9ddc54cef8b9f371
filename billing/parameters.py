"""The deadlines of a month's settlement, looked up by the month's first day, and what reports wait for."""

from datetime import date

from django.utils.translation import gettext_noop

from settlement.parameters import Definition, by_name
from settlement.queries.master import Master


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

DEADLINES = by_name(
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


def _switch(name: str, label: str) -> Definition:
    return Definition(name, label, 0, 1, is_whole=True, affects_amounts=False)


SOKUHO_FILLS_GAPS = _switch(
    "sokuho_fills_gaps", gettext_noop("1 if the scheduled early report fills missing readings")
)
AWAITS_CORRECTED_PLANS = _switch(
    "await_corrected_plans", gettext_noop("1 if the corrected report waits for OCCTO's corrected plans")
)
NO_CORRECTED_PLANS = _switch(
    "no_corrected_plans", gettext_noop("1 if OCCTO sent no corrected plans for the month of this date")
)

# The terms of accounts, looked up by the day on which they would apply. Each is off without a row.
SET_OFF = _switch("set_off", gettext_noop("1 if what a party owes and is owed is set off"))
LATE_INTEREST_PERCENT = Definition(
    "late_interest_percent", gettext_noop("Late interest, in percent a year"), 0, 100, affects_amounts=False
)
INSTALMENT_PARTS = Definition(
    "instalment_parts", gettext_noop("Most parts of an instalment plan"), 0, 60, True, affects_amounts=False
)
REMINDER_DAYS = Definition(
    "reminder_days",
    gettext_noop("Days between reminders, or 0 for none"),
    0,
    365,
    True,
    affects_amounts=False,
)
USUAL_REMINDER_DAYS = 7  # Reminders alone are on without a row.
ACCOUNT_TERMS = by_name((SET_OFF, LATE_INTEREST_PERCENT, INSTALMENT_PARTS, REMINDER_DAYS))
DEFINITIONS = (
    DEADLINES | ACCOUNT_TERMS | by_name((SOKUHO_FILLS_GAPS, AWAITS_CORRECTED_PLANS, NO_CORRECTED_PLANS))
)


def is_on(master: Master, switch: Definition, area: str, day: date) -> bool:
    """A switch without a row is off."""
    row = master.find_parameter(switch, area, day)
    return bool(row and row.value)
