"""Telling the company and its members of a month's estimate. Each has one notice, which follows it."""

from collections import defaultdict
from datetime import date, datetime

from django.utils import translation
from django.utils.translation import gettext_noop

from portal.models import Notice, Topic
from portal.queries.company.records import Lack, Line, Need
from portal.queries.company.totals import standing_lines
from portal.workflows.notices.sending import replace_notices
from portal.workflows.runs.links import statements_url
from settlement.calc.amounts import Amounts
from settlement.vocabulary import Area, StageName, fiscal_year

STAGE_NAMES = dict(zip(StageName.values, ("速報", "確報", "修正報"), strict=True))
PAYS = gettext_noop(
    "Estimate of the TSO's %(stage)s for %(area_phrase)s, %(first)s to %(last)s: "
    "%(party)s pays %(yen)s yen before tax."
)
IS_PAID = gettext_noop(
    "Estimate of the TSO's %(stage)s for %(area_phrase)s, %(first)s to %(last)s: "
    "%(party)s is paid %(yen)s yen before tax."
)
DOUBTED = gettext_noop(
    "The estimate for %(party)s in %(area_phrase)s, %(first)s to %(last)s, may be far off, since some of its "
    "inputs are missing."
)
STOPPED = gettext_noop(
    "Some days of %(month)s in %(area_phrase)s cannot be estimated. The home page says why."
)


def tell_of_month(area: str, month: date, lines: list[Line], lacks: list[Lack], *, now: datetime) -> None:
    """Files that have yet to come are left to the home page, since some are awaited every day."""
    prefix, by_party = f"estimate:{area}:{month:%Y-%m}:", defaultdict(list)
    with translation.override(None):  # A notice keeps English, and is translated for each reader.
        about = {"area_phrase": str(Area(area).label), "month": f"{month:%Y-%m}"}
    for line in standing_lines(lines):
        by_party[line.member or line.holder].append(line)
    notices, doubted = [], {lack.contract for lack in lacks if lack.doubted}
    for party, own in by_party.items():
        yen = Amounts.total(line.amounts for line in own).net_yen
        period = {"first": min(line.first_date for line in own), "last": max(line.last_date for line in own)}
        message = DOUBTED if any(line.contract in doubted for line in own) else IS_PAID if yen < 0 else PAYS
        notices.append(
            Notice(
                key=f"{prefix}party:{party}",
                topic=Topic.RESULTS,
                party=party,
                area=area,
                for_retailers=True,
                message=message,
                params=about
                | period
                | {"stage": STAGE_NAMES[own[0].stage], "party": party, "yen": f"{abs(yen):,}"},
                url=statements_url(fiscal_year(month)),
            )
        )
    if any(lack.stops and lack.need in (Need.LOSS_RATES, Need.OTHER) for lack in lacks):
        url = f"/company/?month={month:%Y-%m}"
        notices.append(
            Notice(
                key=f"{prefix}stopped", topic=Topic.RESULTS, area=area, message=STOPPED, params=about, url=url
            )
        )
    replace_notices(prefix, notices, now=now)
