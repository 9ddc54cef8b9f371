"""The portal's own file layouts. They are a public interface: see docs/files.md."""

from collections.abc import Callable

from django.utils.translation import gettext_noop

from settlement.calc.arrays import MAX_KWH
from settlement.calc.losses import WHOLE
from settlement.calc.matching import EXCHANGE_CODES
from settlement.calc.money import SIDES
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY
from settlement.formats import cells
from settlement.formats.bank_cells import Digits, kana
from settlement.formats.export_versions import EXPORT_VERSION
from settlement.formats.records import Column, Layout, SlotValues
from settlement.vocabulary import (
    NO,
    AccountType,
    Answer,
    Area,
    ContractKind,
    EnergySource,
    FitNotice,
    ItemName,
    Scheme,
    Sharing,
    Voltage,
)

MAX_PRICE_SEN = 999_999


def key_code(name: str) -> Column:
    return Column(name, cells.code, key=True)


NAME = Column("name", cells.text, affects_amounts=False)
DATE = Column("date", cells.day, key=True)
VALID_FROM = Column("valid_from", cells.day, key=True)
VALID_TO = Column("valid_to", cells.last_day, blank=None)
EFFECTIVE_FROM = Column("effective_from", cells.day, key=True, blank=None, optional=True)
AREA = Column("area", cells.choice(Area.values), key=True)
WHOLE_KWH = SlotValues(decimals=0, low=0, high=MAX_KWH, unit="kWh")
SIGNED_KWH = SlotValues(decimals=0, low=-MAX_KWH, high=MAX_KWH, unit="kWh")
SEN = SlotValues(decimals=2, low=0, high=MAX_PRICE_SEN, may_be_missing=True, unit="yen/kWh")
SYSTEM, NATIONAL = "system", "national"
OCCTO = "occto"  # Who corrected a plan, unless its file says otherwise.
EXCHANGE_AREAS = tuple(area for area in Area.values if area != Area.OKINAWA)
_priority = cells.whole_number(low=0, high=MAX_PRIORITY)

BANK_ACCOUNT: dict[str, Callable[[str], str]] = {
    "bank_code": Digits(4),
    "bank_name": kana,
    "branch_code": Digits(3),
    "branch_name": kana,
    "account_type": cells.choice(AccountType.values),
    "account_number": Digits(7),
    "account_name": kana,
}
NEEDED_FOR_AN_ACCOUNT = ("bank_code", "branch_code", "account_type", "account_number", "account_name")

PARTIES = Layout(
    "parties",
    gettext_noop("Parties"),
    (
        key_code("party"),
        NAME,
        Column("registration_number", cells.registration_number, blank=""),
        Column("address", cells.text, blank=""),
        Column("payer_code", Digits(10, zero_is_none=True), blank="", optional=True, kept=True),
        *(Column(name, read, blank="", optional=True, kept=True) for name, read in BANK_ACCOUNT.items()),
    ),
)
CONTRACTS = Layout(
    "contracts",
    gettext_noop("Contracts"),
    (
        key_code("contract"),
        Column("party", cells.code),
        Column("kind", cells.choice(ContractKind.values)),
        Column("area", cells.choice(Area.values)),
        Column("valid_from", cells.day),
        VALID_TO,
        EFFECTIVE_FROM,
        Column("external", cells.choice(Answer.values), blank=NO, optional=True, guarded=True),
    ),
)
GROUPS = Layout(
    "groups",
    gettext_noop("Generation groups"),
    (
        key_code("group"),
        Column("contract", cells.code),
        NAME,
        EFFECTIVE_FROM,
        Column(
            "scheme", cells.choice(Scheme.values), blank=Scheme.ORDINARY.value, optional=True, guarded=True
        ),
    ),
)
PLANTS = Layout(
    "plants",
    gettext_noop("Plants"),
    (
        key_code("plant"),
        NAME,
        key_code("group"),
        VALID_FROM,
        VALID_TO,
        # For plans in OCCTO's XML, which carry none. They are copied into a plan when it is imported.
        Column("priority", _priority, blank=None, optional=True, affects_amounts=False),
        Column("sub_priority", _priority, blank=None, optional=True, affects_amounts=False),
        Column(
            "energy_source",
            cells.choice(EnergySource.values),
            blank="",
            optional=True,
            affects_amounts=False,
            guarded=True,
        ),
    ),
)
SUPPLY_POINTS = Layout(
    "supply_points",
    gettext_noop("Supply points"),
    (
        key_code("supply_point"),
        NAME,
        Column("voltage", cells.choice(Voltage.values)),
        Column("contract", cells.code),
        Column("retailer", cells.code),
        VALID_FROM,
        VALID_TO,
    ),
)
SHARING_RULES = Layout(
    "sharing_rules",
    gettext_noop("Sharing rules"),
    (key_code("contract"), EFFECTIVE_FROM, Column("sharing_rule", cells.choice(Sharing.values))),
)
LOSS_RATES = Layout(
    "loss_rates",
    gettext_noop("Loss rates"),
    (
        AREA,
        Column("voltage", cells.choice(Voltage.values), key=True),
        Column("percent", cells.percentage(decimals=3, low=0, high=WHOLE - 1), unit="percent"),
        VALID_FROM,
    ),
)
PARAMETERS = Layout(
    "parameters",
    gettext_noop("Parameters"),
    (
        key_code("parameter"),
        Column("area", cells.choice(Area.values), key=True, blank=""),
        Column("value", cells.decimal_number(decimals=3, low=-(10**12), high=10**12)),
        VALID_FROM,
        Column("source", cells.text),
    ),
)
OCCTO_CODES = Layout(
    "occto_codes", gettext_noop("OCCTO codes"), (key_code("party"), AREA, Column("occto_code", cells.code))
)
JEPX_CODES = Layout(
    "jepx_codes", gettext_noop("JEPX codes"), (key_code("jepx_code"), Column("contract", cells.code))
)

PLANS = Layout(
    "plans",
    gettext_noop("Plans"),
    (
        key_code("contract"),
        DATE,
        Column("item", cells.choice(ItemName.values)),
        Column("group", cells.code, blank=""),
        Column("point", cells.code, blank=""),
        Column("counterparty", cells.code, blank=""),
        Column("priority", _priority, blank=LAST_PRIORITY),
        Column("sub_priority", _priority, blank=LAST_PRIORITY),
    ),
    WHOLE_KWH,
    version=EXPORT_VERSION,
)
CORRECTED_PLANS = Layout(
    "corrected_plans",
    gettext_noop("Corrected plans"),
    (*PLANS.columns[:2], Column("corrected_by", cells.code), *PLANS.columns[2:]),
    SIGNED_KWH,
    has_sheets=True,
)
EXCHANGE = Layout(
    "exchange",
    gettext_noop("Exchange results"),
    (
        key_code("contract"),
        DATE,
        Column("market", cells.choice(EXCHANGE_CODES), key=True),
        Column("side", cells.choice(("purchase", "sale")), key=True),
    ),
    WHOLE_KWH,
)
INTERCONNECTIONS = Layout(
    "interconnections",
    gettext_noop("Interconnection plans"),
    (key_code("seller"), key_code("buyer"), DATE),
    WHOLE_KWH,
)
METERS = Layout(
    "meters",
    gettext_noop("Meter readings"),
    (key_code("point"), DATE, Column("quality", cells.choice(("estimate", "final")), key=True)),
    SlotValues(decimals=3, low=0, high=MAX_KWH * 1000, may_be_missing=True, unit="kWh"),
)
INSTRUCTIONS = Layout(
    "instructions",
    gettext_noop("Instructions"),
    (
        key_code("group"),
        DATE,
        Column("kind", cells.choice(("emergency", "regular")), key=True, blank="emergency", optional=True),
    ),
    SIGNED_KWH,
)
BALANCING_SLOTS = Layout(
    "balancing_slots",
    gettext_noop("Balancing slots"),
    (key_code("group"), DATE, Column("role", cells.choice(("balancing",)), key=True)),
    SlotValues(decimals=0, low=0, high=1),
)
SPLIT_SUPPLY = Layout(
    "split_supply",
    gettext_noop("Split supply"),
    (key_code("supply_point"), DATE, Column("base_contract", cells.code)),
    WHOLE_KWH,
    has_sheets=True,
)
FIT_FIGURES = Layout(
    "fit_figures",
    gettext_noop("FIT 特例① figures"),
    (
        key_code("group"),
        key_code("plant"),
        DATE,
        Column("fit_notice", cells.choice(FitNotice.values), key=True),
    ),
    WHOLE_KWH,
)
PRICES = Layout(
    "prices",
    gettext_noop("Imbalance prices"),
    (
        AREA,
        DATE,
        Column("side", cells.choice(SIDES), key=True),
        Column("status", cells.choice(("preliminary", "final")), key=True),
    ),
    SEN,
)
SPOT_PRICES = Layout(
    "spot_prices",
    gettext_noop("Spot prices"),
    (DATE, Column("spot_area", cells.choice((SYSTEM, *EXCHANGE_AREAS)), key=True)),
    SEN,
)
AVOIDABLE_COSTS = Layout(
    "avoidable_costs",
    gettext_noop("Avoidable costs"),
    (DATE, Column("cost_area", cells.choice((NATIONAL, *EXCHANGE_AREAS)), key=True)),
    SEN,
)
