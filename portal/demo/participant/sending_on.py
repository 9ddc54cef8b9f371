"""The company's OCCTO codes, and a day on which it bought intraday instead of from its seller in Kansai."""

import json
from dataclasses import replace

from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.participant import company
from portal.demo.participant.inputs import DAY
from portal.workflows.desk.corrections import queue_correction
from settlement.calc.lots import KWH_PER_MW
from settlement.file_store import store
from settlement.operations.importing import Import
from settlement.vocabulary import AREA_DIGITS

ORDER = 15
AREA = "kansai"
CONTRACT, SELLER = company.DEMAND[AREA], company.SELLERS[AREA]
JEPX_CODE = "LA016"


def fill(demo: Demo) -> None:
    """Today's plan then exports with the area's code, the seller as zeros, and the same-day title."""
    areas = (area for area in company.DEMAND if area != company.HOME)
    codes = Table(
        ("party", "area", "occto_code"),
        [(company.PARTY, area, company.PARTY[:-1] + AREA_DIGITS[area]) for area in areas],
    )
    jepx_codes = Table(("jepx_code", "contract"), [(JEPX_CODE, CONTRACT)])
    plans, eve = company.day_tables(demo.today)["plans"], demo.today - DAY
    assert plans.values is not None
    own = [at for at, row in enumerate(plans.rows) if row[0] == CONTRACT]
    rows = [tuple("J1HR3" if cell == SELLER else cell for cell in plans.rows[at]) for at in own]
    (bought,) = (plans.values[at].tolist() for at in own if SELLER in plans.rows[at])
    import_tables([("occto_codes", codes), ("jepx_codes", jepx_codes)], now=demo.at(eve, 17))
    trades = [_trade(demo, slot, kwh) for slot, kwh in enumerate(bought, start=1)]
    # The second reply repeats the first one's trades, as a later query does.
    for hour, listed in ((18, trades[:24]), (19, trades)):
        reply = json.dumps({"status": "200", "statusInfo": "", "contractResults": listed}, indent=1)
        importing = Import(actor=demo.actor(), now=demo.at(eve, hour), catalogue=CATALOGUE)
        importing.add_files([store(f"ITD1004_{demo.today:%Y%m%d}_{hour}00.json", [reply.encode()])]).commit()
    revised = replace(plans, rows=rows, values=plans.values[own])
    outcome = import_tables([("plans", revised)], now=demo.at(eve, 20), actor=demo.actor())
    queue_correction(outcome.change, now=demo.now)


def _trade(demo: Demo, slot: int, kwh: int) -> dict[str, object]:
    return {
        "contractNo": f"{2_000_000_000 + slot}",
        "timestamp": f"{demo.today - DAY}T{17 + (slot > 24)}:{slot:02}:00.000",
        "bidNo": f"{1_000_000_000 + slot}",
        "deliveryDate": str(demo.today),
        "timeCd": f"{slot:02}",
        "areaCd": AREA_DIGITS[AREA],
        "bidTypeCd": "BUY-LIMIT",
        "deliveryContractCd": JEPX_CODE,
        "contractPrice": 10_600,
        "contractVolume": kwh / KWH_PER_MW,  # Whole hundreds of kWh, so JSON writes it with one decimal.
    }
