"""The market's fixed words, with the labels that pages show for them."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db.models import TextChoices
from django.utils.functional import lazy
from django.utils.translation import get_language, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

JAPAN = ZoneInfo("Asia/Tokyo")
FISCAL_YEAR_STARTS = 4
SLOT_LENGTH = timedelta(minutes=30)
# Interconnection plans were abolished with the start of implicit auctions (間接オークション), which leave the
# exchange as the only way across areas. This changes advice, never a figure.
IMPLICIT_AUCTIONS_FROM = date(2018, 10, 1)
YES, NO = "yes", "no"


class Answer(TextChoices):
    YES = YES, _("Yes")
    NO = NO, _("No")


class Area(TextChoices):
    HOKKAIDO = "hokkaido", _("Hokkaido")
    TOHOKU = "tohoku", _("Tohoku")
    TOKYO = "tokyo", _("Tokyo")
    CHUBU = "chubu", _("Chubu")
    HOKURIKU = "hokuriku", _("Hokuriku")
    KANSAI = "kansai", _("Kansai")
    CHUGOKU = "chugoku", _("Chugoku")
    SHIKOKU = "shikoku", _("Shikoku")
    KYUSHU = "kyushu", _("Kyushu")
    OKINAWA = "okinawa", _("Okinawa")


# As OCCTO and JEPX number the areas. Okinawa's digit is not known.
AREA_DIGITS = {area: str(digit) for digit, area in enumerate(Area.values, 1) if area != Area.OKINAWA}


class ContractKind(TextChoices):
    GENERATION = "generation", pgettext_lazy("contract kind", "Generation")
    DEMAND = "demand", pgettext_lazy("contract kind", "Demand")
    SUPPRESSION = "suppression", pgettext_lazy("contract kind", "Suppression")


class Voltage(TextChoices):
    LOW = "low", _("Low voltage")
    HIGH = "high", _("High voltage")
    EXTRA_HIGH = "extra_high", _("Extra-high voltage")


class Sharing(TextChoices):
    """How a demand contract's imbalance is shared among its member retailers."""

    BY_CAUSE = "by_cause", pgettext_lazy("sharing rule", "By cause")
    BY_LOAD = "by_load", _("By load")
    AS_ALONE = "as_alone", _("By what each would have paid alone")


class Scheme(TextChoices):
    ORDINARY = "ordinary", pgettext_lazy("FIT scheme", "Ordinary")
    FIT1 = "fit1", _("FIT 特例①")
    FIT1_LEGACY = "fit1_legacy", _("FIT 特例① (bought before April 2017)")
    FIT2 = "fit2", _("FIT 特例②")
    FIT3 = "fit3", _("FIT 特例③")


TSO_PLANNED = (Scheme.FIT1, Scheme.FIT1_LEGACY)


class AccountType(TextChoices):
    ORDINARY = "ordinary_account", _("Ordinary account")
    CURRENT = "current_account", _("Current account")
    SAVINGS = "savings_account", _("Savings account")


class EnergySource(TextChoices):
    SOLAR = "solar", pgettext_lazy("energy source", "Solar")
    WIND = "wind", pgettext_lazy("energy source", "Wind")
    OTHER = "other", pgettext_lazy("energy source", "Other")


class BasisName(TextChoices):
    IMBALANCE = "imbalance", pgettext_lazy("price basis", "Imbalance price")
    SPOT = "spot", pgettext_lazy("price basis", "Spot price (FIT 特例①)")
    AVOIDABLE = "avoidable", pgettext_lazy("price basis", "Avoidable cost (FIT 特例①)")
    UNPRICED = "unpriced", pgettext_lazy("price basis", "Not billed (FIT 特例③)")


class FitNotice(TextChoices):
    """When the TSO gives a 特例① group the figures for its plan, the earlier first."""

    TWO_DAYS_BEFORE = "two_days_before", _("16:00 two days before")
    DAY_BEFORE = "day_before", _("06:00 the day before")


def _report_or_estimate(report: StrOrPromise, estimate: StrOrPromise) -> str:
    """A participant's own figures are estimates. Migrations, which have no language, get the one name."""
    return str(estimate if settings.IS_PARTICIPANT and get_language() else report)


_stage = lazy(_report_or_estimate, str)


class StageName(TextChoices):
    SOKUHO = "sokuho", _stage(_("Early report (速報)"), _("Estimated early report (速報)"))
    KAKUHO = "kakuho", _stage(_("Confirmed report (確報)"), _("Estimated confirmed report (確報)"))
    SHUSEIHO = "shuseiho", _stage(_("Corrected report (修正報)"), _("Estimated corrected report (修正報)"))


class RuleName(TextChoices):
    EXCHANGE = "exchange", _("Differs from the exchange's result")
    INTERCONNECTION = "interconnection", _("Differs from the interconnection plan")
    COUNTERPARTY = "counterparty", _("Differs from the counterparty's plan")
    TOTAL = "total", _("Total differs from the trades")


class ItemName(TextChoices):
    GENERATION = "generation", _("Generation")
    DEMAND = "demand", _("Demand")
    PURCHASE = "purchase", _("Purchase")
    SALE = "sale", _("Sale")
    SUPPRESSION = "suppression", _("Suppression")
    BASELINE = "baseline", _("Baseline")


def slot_start(day: date, slot: int) -> datetime:
    """Returns the moment at which a slot, counted from 0, begins."""
    return datetime.combine(day, time(), JAPAN) + slot * SLOT_LENGTH


def japan_date(moment: datetime) -> date:
    return moment.astimezone(JAPAN).date()


def days_in_a_row(days: Iterable[date]) -> Iterator[list[date]]:
    """Divides sorted days wherever one is skipped."""
    for _offset, run in groupby(enumerate(days), lambda pair: pair[1].toordinal() - pair[0]):
        yield [day for _at, day in run]


def days_between(first: date, last: date) -> list[date]:
    return list(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))


def month_end(day: date) -> date:
    return (day.replace(day=28) + timedelta(days=4)).replace(day=1) - timedelta(days=1)


def fiscal_year(day: date) -> int:
    """Named after the year in which it begins, on 1 April."""
    return day.year - (day.month < FISCAL_YEAR_STARTS)
