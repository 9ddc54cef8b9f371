"""Where each figure stands in the two next-day plans. The reader and the writer both follow this."""

from typing import NamedTuple

DEMAND_PLAN, GENERATION_PLAN = "0250", "0150"
MESSAGE_CODE, SENDER, SUBMITTER, DAY = "JP00002", "JP06110", "JP06360", "JP06171"
MEMBER, COUNTERPARTY, GROUP, PLANT = "JP06316", "JP06366", "JP06300", "JP06186"
DEMAND, SECOND_TOTAL, PURCHASE, SALE = "JP06376", "JP06389", "JP06369", "JP06319"
GENERATION_TOTAL, GROUP_TOTAL, GENERATION = "JP06363", "JP06307", "JP06231"


class Trades(NamedTuple):
    """A plan's purchases or sales. Loop `outer` holds the total in loop `outer` + 1, the partners in + 2."""

    item: str
    tag: str
    outer: int

    @property
    def total(self) -> int:
        return self.outer + 1

    @property
    def counterparties(self) -> int:
        return self.outer + 2

    @property
    def slots(self) -> int:
        return self.outer + 3


class Side(NamedTuple):
    """The loops of a demand group, or of one of its members."""

    demand: tuple[int, int]
    second_total: tuple[int, int]
    trades: tuple[Trades, Trades]


WHOLE_GROUP = Side((10, 11), (12, 13), (Trades("purchase", PURCHASE, 14), Trades("sale", SALE, 18)))
ONE_MEMBER = Side((23, 24), (25, 26), (Trades("purchase", PURCHASE, 27), Trades("sale", SALE, 31)))
MEMBERS = 22

GRAND_TOTAL, GROUPS, GROUP_SLOTS, PLANTS, PLANT_SLOTS = (12, 13), 14, 15, 16, 17
GENERATOR_TRADES = (Trades("sale", SALE, 18), Trades("purchase", PURCHASE, 22))
