"""Events in slots 27 and 28 of DAY. X sells at a1 and a2 (type 1-2), and has b1 in reserve (type 2)."""

from datetime import datetime

from negawatt.formats.customers import read_pasted
from portal.access import viewer_of
from portal.workflows.negawatt.customers import save_customers
from tests.negawatt import scene
from tests.negawatt.scene import DAY, TERMS, event, group, trade
from tests.support.small_area import meters
from tests.support.snapshots import built_once
from tests.support.world import import_text

LATER = datetime.fromisoformat("2026-08-25 09:00+09:00")
CONTRACTS = "contract,party,kind,area,valid_from,valid_to\n"
CUSTOMERS = "C1,Mill,a1,10.33\nC2,=Mall,a2,20\nC1,,b1,\n"


def during(kwh):
    return [0] * 26 + [kwh] * 2 + [0] * 20


def measured_contract(code, party, trade_type="2"):
    return (
        f"{CONTRACTS}{code},{party},suppression,tokyo,2020-01-01,\n",
        f"{TERMS}\n{code},{trade_type},direct,yes,yes,yes\n",
    )


@built_once
def load():
    """In each slot a1 saves 50 of its 20, a2 10 of its 30, and b1 30 of its 40."""
    scene.load()
    import_text(
        *group("S1", "a1", "a2"),
        *measured_contract("NR", "X"),
        *group("R1", "b1", contract="NR", supplier="LB,B"),
    )
    lines = [
        *event("S1", "a1", 100, during(20)),
        *event("S1", "a2", 100, during(30)),
        *trade("LA", "NX", during(50)),
        *trade("NX", "LB", during(50)),
        *event("R1", "b1", 100, during(40), contract="NR"),
    ]
    scene.deliver(lines, {"a1": 50, "a2": 90, "b1": 70})


def read_again(**kwh):
    import_text(meters(kwh, DAY))


def enter(user, text=CUSTOMERS, first=DAY):
    rows = read_pasted("", text, first)
    return save_customers("X", rows, actor=viewer_of(user).as_staff, now=LATER)
