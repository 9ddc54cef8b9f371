"""Fills a migrated database with clerks and senders, and prints the senders, as a process of its own."""

import json
from datetime import date, datetime

import django

from settlement.vocabulary import JAPAN
from tests.support.senders import prepare_sender

START = datetime(2026, 12, 1, 13, tzinfo=JAPAN)
RUSH_DAY, RUSH_GATE = date(2026, 12, 2), datetime(2026, 12, 1, 23, tzinfo=JAPAN)
RUSH_SIZE = 40
QUIET_DAY, QUIET_SIZE = date(2026, 12, 20), 10


def set_scene():
    from tests.faults.market import MONTHS, Market
    from tests.support import small_area, tiny
    from tests.support.world import import_text, make_user

    days = [RUSH_DAY] * (RUSH_SIZE + 1) + [QUIET_DAY] * QUIET_SIZE
    parties = [f"S{number}" for number in range(len(days))]
    import_text(
        tiny.MASTER[0] + "".join(f"{party},Sender,,\n" for party in parties),
        "contract,party,kind,area,valid_from,valid_to\n"
        + "".join(f"{party},{party},demand,tokyo,{RUSH_DAY},\n" for party in parties),
        tiny.MASTER[-1],
        *(text for number in range(MONTHS) for text in Market(number).master()),
    )
    for name in ("clerk", "approver"):
        make_user(name, clerk=["tokyo"])
    return [
        prepare_sender(party, party, small_area.plans([(party, "demand,,,,,", 100)], day))
        for party, day in zip(parties, days, strict=True)
    ]


if __name__ == "__main__":
    django.setup()
    print(json.dumps(set_scene()))
