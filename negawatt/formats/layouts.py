"""The layouts of negawatt master data. They are a public interface: see docs/negawatt.md."""

from django.utils.translation import gettext_noop

from negawatt.vocabulary import DECLARED, BaselineMethod, Basis, Method, Scheme, TradeType
from settlement.calc.arrays import MAX_KWH
from settlement.formats import cells
from settlement.formats.layouts import EFFECTIVE_FROM, MAX_PRICE_SEN, NAME, VALID_FROM, VALID_TO, key_code
from settlement.formats.records import Column, Layout
from settlement.vocabulary import Answer

MAX_SHED_WH = 10**9 - 1
_price = cells.decimal_number(decimals=2, low=0, high=MAX_PRICE_SEN)
_method = cells.choice(map(str, Method.values))

TERMS = Layout(
    "suppression_terms",
    gettext_noop("Suppression terms"),
    (
        key_code("contract"),
        Column("trade_type", cells.choice(TradeType.values)),
        Column("scheme", cells.choice(Scheme.values)),
        *(Column(requirement.value, cells.choice(Answer.values)) for requirement in DECLARED),
        Column("third_party", cells.text, blank="", optional=True),
        Column("agreed_kwh", cells.whole_number(low=1, high=MAX_KWH), blank=None, optional=True, unit="kWh"),
        EFFECTIVE_FROM,
    ),
)
AGREEMENTS = Layout(
    "adjustment_agreements",
    gettext_noop("Adjustment agreements"),
    (
        key_code("contract"),
        key_code("retailer"),
        Column("basis", cells.choice(Basis.values)),
        Column("yen_per_kwh", _price, blank=None, unit="yen/kWh"),
        Column("wheeling_yen_per_kwh", _price, blank=None, optional=True, unit="yen/kWh"),
        VALID_FROM,
        VALID_TO,
    ),
)
GROUPS = Layout(
    "suppression_groups",
    gettext_noop("Suppression groups"),
    (
        key_code("group"),
        Column("contract", cells.code),
        NAME,
        Column("demand_contract", cells.code),
        Column("retailer", cells.code),
        Column("method", lambda cell: int(_method(cell))),
        Column(
            "baseline_method",
            cells.choice(BaselineMethod.values),
            blank=BaselineMethod.SUBMITTED.value,
            optional=True,
            affects_amounts=False,  # A run takes the baselines that the plan holds.
        ),
        EFFECTIVE_FROM,
    ),
)
SITES = Layout(
    "suppression_sites",
    gettext_noop("Suppression sites"),
    (key_code("group"), key_code("supply_point"), VALID_FROM, VALID_TO),
)
CAPACITIES = Layout(
    "shed_capacities",
    gettext_noop("What sites can shed"),
    (
        key_code("contract"),
        key_code("supply_point"),
        Column("shed_kwh", cells.decimal_number(decimals=3, low=0, high=MAX_SHED_WH), blank=None, unit="kWh"),
    ),
)
