"""The dated parameters of the imbalance price. A date on which a rule changes is a switch, 0 or 1.

None of them affects amounts: a calculated price does so only once a clerk adopts it.
"""

from django.utils.translation import gettext_noop

from settlement.parameters import Definition, by_name

_definitions: list[Definition] = []
IN_HUNDREDTHS: set[str] = set()  # Yen, percent and MW are read in hundredths.


def _whole(name: str, label: str, low: int = 0, high: int = 1) -> Definition:
    _definitions.append(Definition(name, label, low, high, is_whole=True, affects_amounts=False))
    return _definitions[-1]


def _hundredths(name: str, label: str, low: int = 0, high: int = 9999) -> Definition:
    IN_HUNDREDTHS.add(name)
    _definitions.append(Definition(name, label, low, high, affects_amounts=False))
    return _definitions[-1]


MARGINAL_PRICING = _whole(
    "marginal_pricing", gettext_noop("1 if prices follow the marginal and scarcity prices, 0 if W × α + β")
)

BETA_IS_MONTHLY = _whole("beta_is_monthly", gettext_noop("1 if β is the month's median, 0 if it is beta_yen"))
BETA = _hundredths("beta_yen", gettext_noop("β as a yearly figure, in yen per kWh"), low=-9999)
K_AND_L_APPLY = _whole("k_and_l_apply", gettext_noop("1 if K and L apply"))
K = _hundredths("k_yen", gettext_noop("K, added to the shortage price, in yen per kWh"))
L = _hundredths("l_yen", gettext_noop("L, taken from the surplus price, in yen per kWh"))
CAP = _hundredths("cap_yen", gettext_noop("Cap on W × α + β with K and L, in yen per kWh (0: none)"))
TIGHT_CAP = _hundredths("tight_cap_yen", gettext_noop("Cap on a day forecast to be tight, in yen (0: none)"))
TIGHT_PERCENT = _hundredths(
    "tight_reserve_percent",
    gettext_noop("Forecast peak reserve at which an area is tight, in percent"),
    high=100,
)
TIGHT_AREAS = _whole("tight_areas", gettext_noop("How many tight areas make a tight day"), 1, 10)
RESTRICTION_FLOOR = _hundredths(
    "restriction_floor_yen", gettext_noop("Lowest price under a usage restriction, in yen per kWh")
)
BLACKOUT_FLOOR = _hundredths(
    "blackout_floor_yen", gettext_noop("Lowest price in rolling blackouts, in yen per kWh")
)
FLOORS = {RESTRICTION_FLOOR.name, BLACKOUT_FLOOR.name}  # They hold under either rule.
OF_FORMULA = {definition.name for definition in _definitions[1:]} - FLOORS

WHOLESALE_OVERRIDE = _whole(
    "wholesale_override", gettext_noop("1 if the wholesale price overrides the marginal price")
)
WHOLESALE_TRADES = _whole("wholesale_trades", gettext_noop("Trades averaged for the wholesale price"), 1, 100)
OKINAWA_WINDOW = _whole(
    "okinawa_window_kwh", gettext_noop("Orders averaged for Okinawa's marginal price, in kWh"), 1, 10**7
)
OF_MARGINAL_PRICE = {WHOLESALE_OVERRIDE.name, WHOLESALE_TRADES.name, OKINAWA_WINDOW.name}
SUSPENSION_DAYS = _whole(
    "suspension_mean_days", gettext_noop("Days of spot prices averaged while the market is suspended"), 1, 31
)

C_YEN = _hundredths("scarcity_c_yen", gettext_noop("C, the highest scarcity price, in yen per kWh"))
D_YEN = _hundredths("scarcity_d_yen", gettext_noop("D, the scarcity price at the bend, in yen per kWh"))
C_PERCENT = _hundredths(
    "scarcity_c_percent", gettext_noop("Margin at which the price is C, in percent"), high=100
)
D_PERCENT = _hundredths(
    "scarcity_d_percent", gettext_noop("Margin at which the price is D, in percent"), high=100
)
ZERO_PERCENT = _hundredths(
    "scarcity_zero_percent", gettext_noop("Margin from which the scarcity price is 0, in percent"), high=100
)
OKINAWA_CURVE = (  # In the order of calc.scarcity.ScarcityCurve.
    _hundredths(
        "okinawa_zero_mw",
        gettext_noop("Okinawa's supply less demand from which the scarcity price is 0, in MW"),
    ),
    _hundredths("okinawa_d_mw", gettext_noop("Okinawa's supply less demand at which the price is D, in MW")),
    _hundredths("okinawa_c_mw", gettext_noop("Okinawa's supply less demand at which the price is C, in MW")),
)
OF_OKINAWA = {definition.name for definition in (OKINAWA_WINDOW, *OKINAWA_CURVE)}
OF_MAINLAND = {
    definition.name
    for definition in (
        C_PERCENT,
        D_PERCENT,
        ZERO_PERCENT,
        WHOLESALE_OVERRIDE,
        WHOLESALE_TRADES,
        SUSPENSION_DAYS,
    )
}
MARGIN_IS_RESERVE = _whole(
    "margin_is_reserve", gettext_noop("1 if the curve reads the reserve margin, 0 if the index")
)
STORAGE_MINUTES = _whole(
    "index_storage_minutes", gettext_noop("Minutes in which the index empties stored energy"), 30, 1440
)
STORAGE_SPREAD = _whole(
    "storage_spread",
    gettext_noop(
        "Spread of stored energy: 1 rest of day, 2 three hours, 3 to end of next day, 4 sliding day"
    ),
    1,
    4,
)

BRAKE_APPLIES = _whole("brake_applies", gettext_noop("1 if the brake on the scarcity price applies"))
BRAKE = (  # In the order of calc.scarcity.Brake.
    _hundredths("brake_trigger_yen", gettext_noop("Spot price that counts towards the brake, in yen"), low=1),
    _whole("brake_trigger_slots", gettext_noop("How many such slots put the brake on"), 1, 1488),
    _whole("brake_trigger_days", gettext_noop("Days within which those slots are counted"), 1, 31),
    _hundredths("brake_release_yen", gettext_noop("Spot price that keeps the brake on, in yen"), low=1),
    _whole("brake_release_days", gettext_noop("Days below that price that release the brake"), 1, 31),
    _hundredths("brake_cap_yen", gettext_noop("Highest scarcity price under the brake, in yen per kWh")),
)
OF_MARGINAL_PRICING = {definition.name for definition in _definitions[1:]} - OF_FORMULA - FLOORS

IGNORED_KW = _whole(
    "input_check_ignored_kw", gettext_noop("Miscounts up to this many kW are not reported"), 0, 10**6
)

DEFINITIONS = by_name(_definitions)
