"""The layout as master data files."""

from .layout import LOSS_PERCENT, SOURCES, VOLTAGES, Layout, holder
from .names import fictional, registration_number
from .table import Row, Table

# From full retail competition on, so that any delivery day can be settled.
START = "2016-04-01"
CUSTOMERS = ("住宅地", "商業ビル", "工場")


def master_tables(layout: Layout) -> dict[str, Table]:
    areas = dict.fromkeys(layout.contracts, layout.spec.area)
    areas |= dict.fromkeys([layout.other_seller, layout.other_buyer], layout.other_area)
    contracts: list[Row] = [
        (code, holder(code), "generation" if code.startswith("G") else "demand", area, START, "")
        for code, area in areas.items()
    ]
    trades = {holder(code): "発電" if code.startswith("G") else "電力" for code in areas}
    trades |= dict.fromkeys(layout.members, "でんき")
    parties: list[Row] = [
        (party, fictional(n, f"{trade}株式会社"), registration_number(party), f"架空県架空市{n + 1}-1")
        for n, (party, trade) in enumerate(trades.items())
    ]
    loss_rates: list[Row] = [
        (layout.spec.area, voltage, str(percent), START)
        for voltage, percent in zip(VOLTAGES, LOSS_PERCENT, strict=True)
    ]
    return {
        "parties": Table(("party", "name", "registration_number", "address"), parties),
        "contracts": Table(("contract", "party", "kind", "area", "valid_from", "valid_to"), contracts),
        "groups": _groups(layout),
        "plants": _plants(layout),
        "supply_points": _supply_points(layout),
        "loss_rates": Table(("area", "voltage", "percent", "valid_from"), loss_rates),
    }


def _groups(layout: Layout) -> Table:
    rows: list[Row] = [
        (group, layout.contracts[contract], fictional(contract, "再エネBG" if variable else "発電BG"))
        for group, contract, variable in zip(
            layout.groups, layout.group_contract.tolist(), layout.group_variable.tolist(), strict=True
        )
    ]
    rows.append(("B9999", layout.other_seller, fictional(len(layout.contracts), "発電BG")))
    return Table(("group", "contract", "name"), rows)


def _plants(layout: Layout) -> Table:
    rows: list[Row] = [
        (
            layout.plants[plant],
            fictional(plant, SOURCES[layout.source[plant]].name),
            layout.groups[group],
            START,
            "",
        )
        for plant, group in sorted(zip(layout.link_plant.tolist(), layout.link_group.tolist(), strict=True))
    ]
    return Table(("plant", "name", "group", "valid_from", "valid_to"), rows)


def _supply_points(layout: Layout) -> Table:
    rows: list[Row] = []
    for n, point in enumerate(layout.points):
        book, voltage = layout.point_book[n], layout.voltage[n]
        contract = layout.contracts[layout.book_contract[book]]
        retailer = layout.book_member[book] or holder(contract)
        rows.append(
            (point, fictional(n, CUSTOMERS[voltage]), VOLTAGES[voltage], contract, retailer, START, "")
        )
    return Table(("supply_point", "name", "voltage", "contract", "retailer", "valid_from", "valid_to"), rows)
