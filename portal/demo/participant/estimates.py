"""Each area's months, at the stage that their inputs have reached."""

from datetime import timedelta

from portal.demo.frame import Demo
from portal.demo.participant import company
from portal.demo.participant.inputs import FINAL_PRICES_DAY
from settlement.vocabulary import StageName, month_end

ORDER = 40


def fill(demo: Demo) -> None:
    yesterday = demo.today - timedelta(days=1)
    for offset in (-2, -1, 0):
        first = demo.month(offset)
        is_final = offset < (0 if demo.today.day >= FINAL_PRICES_DAY else -1)
        stage = StageName.SHUSEIHO if is_final else StageName.SOKUHO
        for area in company.DEMAND if first <= yesterday else ():
            last, at = min(month_end(first), yesterday), demo.at(demo.today, 6)
            demo.settle(first, last, stage, at=at, fills_gaps=not is_final, area=area)
