"""The fixed words of negawatt trading, with the labels that pages show for them."""

from django.db.models import IntegerChoices, TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

MAX_STATEMENT_LENGTH = 2000  # Of an applicant's statement, and of a clerk's reason.
MAX_SITES = 100_000  # In one application.


class TradeType(TextChoices):
    OWN_CUSTOMERS = "1-1", _("Type 1-1: a retailer's own customers")
    OTHER_CUSTOMERS = "1-2", _("Type 1-2: another retailer's customers")
    RESERVE = "2", _("Type 2: reserve for the TSO")


class Scheme(TextChoices):
    DIRECT = "direct", _("Direct negotiation")
    FIXED_QUANTITY = "fixed_quantity", _("Fixed-quantity contract")
    INTERMEDIARY = "intermediary", _("Through a third party")


class Requirement(TextChoices):
    """What a suppression contract must meet. The first three are also columns of the terms."""

    DISPATCH = "dispatch_ok", _("It can plan and dispatch suppression")
    SUPPLY_MANAGEMENT = "supply_management_ok", _("It manages supply and information properly")
    DATA_PROTECTION = "data_protection_ok", _("It protects customers' data")
    COMPENSATION = "compensation", _("The retailer's lost sales are made good")


DECLARED = (Requirement.DISPATCH, Requirement.SUPPLY_MANAGEMENT, Requirement.DATA_PROTECTION)


class Basis(TextChoices):
    FIXED = "fixed", _("Fixed price")
    RETAIL_LESS_WHEELING = "retail_less_wheeling", _("Retail price less wheeling")
    AVERAGE_MARKET = "average_market", _("Average market price")
    MARKET = "market", _("Each slot's spot area price")


PRICED_BASES = (Basis.FIXED.value, Basis.RETAIL_LESS_WHEELING.value)


class Side(TextChoices):
    AGGREGATOR = "aggregator", _("Aggregator")
    RETAILER = "retailer", _("Retailer")


class Standing(TextChoices):
    """What a side has said to an agreement or to a document."""

    UNCONFIRMED = "unconfirmed", pgettext_lazy("answer", "Not confirmed")
    CONFIRMED = "confirmed", pgettext_lazy("answer", "Confirmed")
    OBJECTED = "objected", pgettext_lazy("answer", "Objected to")


class AdjustmentCause(TextChoices):
    REBILLING = "rebilling", _("The month was settled again")
    AGREEMENT = "agreement", _("The agreement or the scheme changed")
    SPOT_PRICES = "spot_prices", _("Spot prices changed")


class Method(IntegerChoices):
    SHARED = 1, _("Method 1: shared with the retailer")
    AGGREGATOR = 2, _("Method 2: all on the aggregator")


class BaselineMethod(TextChoices):
    SUBMITTED = "submitted", _("The aggregator's own")
    HIGH_ADJUSTED = "high_adjusted", _("High 4 of 5, with same-day adjustment")
    HIGH = "high", _("High 4 of 5, without adjustment")
    SIMILAR_DAYS = "similar_days", _("Similar days")
    BEFORE_EVENT = "before_event", _("Before the event")
    AGREED = "agreed_quantity", _("The agreed quantity")


GIVEN = (BaselineMethod.SUBMITTED, BaselineMethod.AGREED)
CALCULATED = tuple(method for method in BaselineMethod if method not in GIVEN)


class Remedy(TextChoices):
    """How a clerk settles a plan whose sites have changed."""

    KEEP_SITES = "keep_sites", _("Settle with the sites as planned")
    DROP_BASELINES = "drop_baselines", _("Take out the baselines of the sites that left")
    ACCEPT = "accept", _("Accept it as it is")


def clock_time(slots: int) -> str:
    """Returns the time of day after this many slots, as HH:MM. The day ends at 24:00."""
    return f"{slots // 2:02}:{slots % 2 * 30:02}"
