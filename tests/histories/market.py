"""The small area over two days: the model's puts as files, and the portal's data in the model's terms."""

from copy import deepcopy
from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from pricing.formats.margins import MARGINS
from pricing.queries.inputs import Inputs
from settlement.calc.plans import Item, Line, Plan, sheets_in_force
from settlement.formats.layouts import CORRECTED_PLANS, EXCHANGE
from settlement.models import LossRate
from settlement.queries.plans import submissions
from settlement.queries.series import Partition, Readings, day_prices
from tests import plain
from tests.billing import scene
from tests.histories.replay import MISSING, SLOTS, Put, PutPlan, PutSlots, PutStamped
from tests.settlement.formats.messages import meter, one_slot
from tests.support import small_area
from tests.support.special_inputs import corrected

DAYS = scene.DAYS[:2]
SHEET_DAY = scene.DAYS[2]  # In a month that is not settled.
LOSS_DAYS = (date(2016, 4, 1), DAYS[1])
LINES = {
    "GX": (Line(Item.GENERATION, [], "BX", "P1", priority=1), Line(Item.SALE, [], counterparty="007")),
    "007": (Line(Item.DEMAND, []), Line(Item.PURCHASE, [], counterparty="GX")),
}
READINGS = {"P1": 400, "P2": 7, "0301": 96, "0302": 40}


def flat(figure):
    return [figure] * SLOTS


def reading(point, day, kwh, quality="final"):
    return Put("meters", (point, day, quality), flat(kwh * 1000))


def opening():
    """Returns the files and the puts of a market that can be billed."""
    puts = [Put("loss_rates", (LOSS_DAYS[0],), 20)]
    for day in DAYS:
        puts += [Put("prices", (day,), 1000), *(reading(point, day, kwh) for point, kwh in READINGS.items())]
    return [*scene.master(), *(file_of(put)[1] for put in puts)], puts


def plan_of(put):
    return Plan.of([line._replace(kwh=kwh) for line, kwh in zip(LINES[put.key[0]], put.lines, strict=True)])


def file_of(put):
    """Returns the name and content of a file that says what a put does."""
    match put:
        case Put("meters", (point, day, quality), wh):
            return "meters.csv", small_area.meters({point: wh[0] // 1000}, day, quality)
        case Put("prices", (day,), sen):
            return "prices.csv", small_area.prices(sen / 100, sen / 100, day)
        case Put("exchange", (contract, day), kwh):
            rows = [(f"{contract},{day},spot,sale", kwh)]
            return "exchange.csv", small_area.series("contract,date,market,side", rows)
        case Put("corrected_plans", (contract, day), figures):
            lines = ((contract, "purchase,,,JSPT3,,", kwh) for kwh in figures)
            return "corrected.csv", corrected(*lines, day=day)
        case Put("loss_rates", (day,), percent):
            return "losses.csv", f"area,voltage,percent,valid_from\ntokyo,low,{percent},{day}\n"
        case Put("margins", (day, measure), percent):
            return (
                "margins.csv",
                f"date,slot,area,measure,margin_percent\n{day},1,tokyo,{measure},{percent}\n",
            )
        case PutPlan((contract, day), lines):
            terms = (
                f"{n.item.name.lower()},{n.group},{n.point},{n.counterparty},{n.priority},"
                for n in LINES[contract]
            )
            rows = [(contract, line, kwh[0]) for line, kwh in zip(terms, lines, strict=True)]
            return "plans.csv", small_area.plans(rows, day)
        case PutStamped(day, sen, stamp):
            head = (
                "H,インバランス料金単価（円/kWh）\nH,ファイル更新日,ファイル更新時刻,対象年月\n"
                f"H,20210405,{stamp:02}:00:00,202103,,余剰インバランス料金単価,,不足インバランス料金単価,\n"
                "T,日付,時間帯コマ,時間帯_自,時間帯_至,東京,変更S,東京,変更S\n"
            )
            rows = (f"D,{day:%Y%m%d},{n},,,{sen / 100},0,{sen / 100},0\n" for n in range(1, SLOTS + 1))
            return "published.csv", head + "".join(rows)
        case PutSlots((point, day, _), figures, file, revision):
            ((slot, wh),) = figures.items()
            xml = one_slot(slot + 1, meter(point, None if wh == MISSING else wh // 1000))
            return f"{file}{revision:02}00.xml", xml.replace("20260701", f"{day:%Y%m%d}")


def slot_file(point, slot, kwh, revision):
    figures = {slot: MISSING if kwh is None else kwh * 1000}
    return PutSlots((point, DAYS[0], "estimate"), figures, f"W40110{DAYS[0]:%Y%m%d}00{slot * 3}0", revision)


def in_force(as_of):
    """Returns the portal's rows and plans, as the model's `State` holds them."""
    rates = LossRate.as_of(as_of).filter(voltage="low")
    rows, plans = {("loss_rates", (rate.valid_from,)): int(rate.percent) for rate in rates}, {}
    for day in DAYS:
        readings = Readings("tokyo", day, as_of)
        for quality in ("final", "estimate"):
            for (point,), wh in zip(*getattr(readings, quality).read_all(), strict=True):
                rows["meters", (point, day, quality)] = wh.tolist()
        for (contract, *_), kwh in zip(*Partition(EXCHANGE, "", day, as_of).read_all(), strict=True):
            (rows["exchange", (contract, day)],) = set(kwh.tolist())
        (rows["prices", (day,)],) = set(day_prices("tokyo", day, as_of).final.ravel().tolist())
        margins = Inputs(as_of).rows(MARGINS, day)
        for measure, figure in zip(margins.text("measure"), margins["margin_percent"].tolist(), strict=True):
            rows["margins", (day, measure)] = figure // 100
        for contract, sent in submissions(LINES, day, as_of).items():
            slots = plans[contract, day] = [None] * SLOTS
            for plan, start, stop in sheets_in_force(sent):
                slots[start:stop] = [tuple(kwh) or None for kwh in plan.kwh.T.tolist()][start:stop]
    for contract, sheet in Partition(CORRECTED_PLANS, "tokyo", SHEET_DAY, as_of).sheets().items():
        rows["corrected_plans", (contract, SHEET_DAY)] = tuple(sheet.values[:, 0].tolist())
    return rows, planned(plans)


def planned(plans):
    return {key: slots for key, slots in plans.items() if any(slots)}


@cache
def _master():
    with TemporaryDirectory() as folder:
        for number, text in enumerate(scene.master()):
            Path(folder, f"{number}.csv").write_text(text, encoding="utf-8")
        return plain.load([folder])


def charges(state):
    """Returns each contract's month, as the slot-by-slot calculation settles the model's figures."""
    inputs = deepcopy(_master())
    for (day,), percent in state.of("loss_rates").items():
        inputs.loss_rates["tokyo", "low", day] = percent * 10_000
    for (point, day, quality), wh in state.of("meters").items():
        inputs.meters.setdefault(day, {})[point, quality] = [None if n == MISSING else n for n in wh]
    for (contract, day), kwh in state.of("exchange").items():
        inputs.exchange.setdefault(day, {})[contract, "spot", "sale"] = flat(kwh)
    for (day,), sen in state.of("prices").items():
        inputs.prices[day] = {("tokyo", side, "final"): flat(sen) for side in ("shortage", "surplus")}
    for (contract, day), slots in planned(state.plans).items():
        figures = zip(*(slot or (0, 0) for slot in slots), strict=True)
        lines = [
            plain.Line(n.item.name.lower(), n.group, n.point, n.counterparty, n.priority, 99, list(kwh))
            for n, kwh in zip(LINES[contract], figures, strict=True)
        ]
        inputs.plans.setdefault(day, {})[contract] = [
            (n, lines if slot else [])
            for n, slot in enumerate(slots)
            if n == 0 or bool(slot) != bool(slots[n - 1])
        ]
    return plain.settle(inputs, "tokyo", DAYS[0], DAYS[1], "shuseiho", keep_days=False).charges
