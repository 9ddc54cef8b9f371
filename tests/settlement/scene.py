"""Small markets written as rows, and a run's results as plain lists."""

from datetime import date

from settlement.formats.storage.results import unpack_contract
from settlement.models import ContractDay
from settlement.queries.exports import allocation_rows, charge_rows, imbalance_rows
from tests import plain
from tests.random_market import MASTER, ORIGIN, SERIES
from tests.support.snapshots import built_once
from tests.support.world import SLOT_HEADINGS, import_text

DAY, NEXT_DAY = date(2021, 1, 12), date(2021, 1, 13)
COLUMNS = MASTER | SERIES | {"parameters": "parameter area value valid_from source"}


def table(kind, *rows, dated=False):
    """A file's text. A series row ends with one figure for all slots, or a list whose last figure goes on."""
    lines = [COLUMNS[kind].split() + ["effective_from"] * dated + [SLOT_HEADINGS] * (kind in SERIES)]
    for *cells, last in rows:
        figures = last if isinstance(last, list) else [last]
        lines.append([*cells, *figures, *figures[-1:] * (48 - len(figures) if kind in SERIES else 0)])
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def parties(*codes):
    return table("parties", *((code, f"架空{code}", "", "") for code in codes))


def contract(code, *, party=None, area="tokyo", first=ORIGIN, last=""):
    """Codes that begin with G generate, and the others buy. Contract X is held by party PX."""
    return code, party or f"P{code}", "generation" if code[0] == "G" else "demand", area, first, last


@built_once
def open_market(*, groups=None, plants=None, retailers=(), elsewhere=(), loss=0):
    """`groups` maps to contracts and `plants` to buyers. Retailer X has one supply point, SX."""
    groups, plants = groups or {}, plants or {}
    here = [*dict.fromkeys(groups.values()), *retailers]
    files = [
        parties(*(f"P{code}" for code in (*here, *elsewhere))),
        table("contracts", *map(contract, here), *(contract(code, area="tohoku") for code in elsewhere)),
        table("groups", *((group, code, group) for group, code in groups.items())),
        table("plants", *((p, p, group, ORIGIN, "") for p, buyers in plants.items() for group in buyers)),
        table("supply_points", *((f"S{c}", c, "high", c, f"P{c}", ORIGIN, "") for c in retailers)),
        table("loss_rates", ("tokyo", "high", loss, ORIGIN)),
    ]
    return import_text(*(file for file in files if file.count("\n") > 1))


def generation(group, plant, kwh, priority="", sub_priority=""):
    return "generation", group, plant, "", priority, sub_priority, kwh


def demand(kwh, member=""):
    return "demand", member, "", "", "", "", kwh


def sale(buyer, kwh):
    return "sale", "", "", buyer, "", "", kwh


def purchase(seller, kwh):
    return "purchase", "", "", seller, "", "", kwh


def plans(day=DAY, **lines):
    return table("plans", *((code, day, *line) for code, plan in lines.items() for line in plan))


def spot(code, side, kwh, day=DAY):
    return table("exchange", (code, day, "spot", side, kwh))


def readings(day=DAY, quality="final", **kwh):
    return table("meters", *((point, day, quality, figure) for point, figure in kwh.items()))


def prices(yen=10, day=DAY, status="final", surplus=None):
    sides = {"shortage": yen, "surplus": yen if surplus is None else surplus}
    return table("prices", *(("tokyo", day, side, status, price) for side, price in sides.items()))


def results(run):
    """What the run exports, in the form that the plain version gives."""

    def series(rows):
        at = next(rows).index("date")
        return {(*row[:at], date.fromisoformat(row[at]), row[at + 1]): list(row[at + 2 :]) for row in rows}

    charges = {row[0]: tuple(row[1:]) for row in list(charge_rows(run))[1:]}
    return plain.Result(series(imbalance_rows(run)), series(allocation_rows(run)), charges)


def of_groups(run, item, day=DAY, slot=0):
    found = results(run).imbalances
    return {group: kwh[slot] for (group, *rest), kwh in found.items() if rest == [day, item]}


def of_plants(run, item, slot=0):
    found = results(run).allocations
    return {(plant, group): kwh[slot] for (plant, group, *rest), kwh in found.items() if rest == [DAY, item]}


def figures(run, code, day=DAY):
    row = ContractDay.objects.get(result__run_days__run=run, result__date=day, contract=code)
    return unpack_contract(code, row.block)


def reasons(run, code):
    """Each correction's first slot: submitted, the figure that it was checked against, and deemed."""
    return {
        (c.rule, c.item, c.counterparty): (c.before[0], c.reference[0], c.after[0])
        for c in figures(run, code).corrections
    }


def causes(refused):
    return [problem.cause for problem in refused.value.problems]
