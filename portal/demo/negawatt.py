"""Two aggregators, from their applications on, and a third that is applying now."""

from datetime import datetime, timedelta

from negawatt.formats import layouts
from negawatt.formats.proposals import Proposal, proposal
from negawatt.models import Application
from negawatt.queries.proposals import contract_rows, group_rows
from negawatt.vocabulary import Requirement
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.market.names import fictional, registration_number
from portal.demo.negawatt_cast import FIRST, GROUPS, PARTIES, SECOND, SITES
from portal.demo.negawatt_days import keep_current
from portal.models import RoleKind
from portal.workflows.negawatt.applications import approve_application, return_application, send_application
from settlement.actors import Actor
from settlement.formats.layouts import PARTIES as PARTY_LAYOUT
from settlement.formats.layouts import SUPPLY_POINTS
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

__all__ = ["ORDER", "fill", "keep_current"]

ORDER = 30
DAY = timedelta(days=1)
STATEMENTS = {
    Requirement.DISPATCH.value: "24時間体制の運用センターで抑制計画を作成し、各需要場所へ自動で指令します。",
    Requirement.SUPPLY_MANAGEMENT.value: "需給管理の責任者を置き、計画と実績を30分ごとに照合します。",
    Requirement.DATA_PROTECTION.value: "需要家の情報は暗号化して保管し、閲覧できる担当者を限定します。",
}
AGREEMENTS = {
    FIRST: [
        {"retailer": "60013", "basis": "fixed", "yen_per_kwh": "14.00"},
        {"retailer": "70013", "basis": "market"},
        {
            "retailer": "60033",
            "basis": "retail_less_wheeling",
            "yen_per_kwh": "19.80",
            "wheeling_yen_per_kwh": "2.35",
        },
    ],
    SECOND: [{"retailer": "60013", "basis": "average_market"}],
}


def fill(demo: Demo) -> None:
    first, applied = demo.month(-1), demo.at(demo.month(-2))
    demo.add_user("aggregator", (RoleKind.STAFF, PARTIES[FIRST]), about="staff of a negawatt aggregator")
    parties = [
        (
            party,
            fictional(number + 7, "アグリゲーション株式会社"),
            registration_number(party),
            f"架空県架空市{number + 1}-8",
        )
        for number, party in enumerate(PARTIES.values())
    ]
    sites = [(*site[:5], first.isoformat(), "") for site in SITES]
    tables = {
        "parties": Table(PARTY_LAYOUT.required_names, list(parties)),
        "supply_points": Table(SUPPLY_POINTS.names, list(sites)),
    }
    import_tables(tables.items(), now=applied, actor=demo.actor())

    unnamed = _apply(demo, SECOND, _contract(demo, SECOND, scheme="intermediary"), applied)
    reason = "第三者仲介の場合は、仲介する第三者の名称を記載してください。"
    return_application(unnamed.pk, reason=reason, actor=demo.actor(), now=applied + DAY)
    for code, terms in (
        (FIRST, {}),
        (SECOND, {"scheme": "intermediary", "third_party": "架空ネガワット仲介所"}),
    ):
        start = {"contract": code, "valid_from": first}
        agreements = proposal((layouts.AGREEMENTS, [start | row for row in AGREEMENTS[code]]))
        groups = [group for group in GROUPS if group.contract == code]
        members = [
            start | {"group": group.group, "supply_point": site.supply_point}
            for group in groups
            for site in SITES
            if group.group in site.groups
        ]
        grouping = proposal((layouts.GROUPS, [group._asdict() for group in groups]), (layouts.SITES, members))
        for days, rows in ((2, _contract(demo, code, **terms) | agreements), (6, grouping)):
            sent = _apply(demo, code, rows, applied + days * DAY)
            approve_application(
                sent.pk, confirmed=Requirement.values, actor=demo.actor(), now=sent.sent_at + DAY
            )

    soon, yesterday = demo.month(2), demo.at(demo.today - DAY, 15)
    agreement = {"retailer": "60033", "basis": "fixed", "yen_per_kwh": "13.20"}
    _apply(demo, "N0033", _contract(demo, "N0033", valid_from=soon, **agreement), yesterday)
    _apply(
        demo,
        FIRST,
        group_rows(None, code="S0002", sites=[SITES[-4].supply_point], first_date=soon),
        yesterday,
    )
    keep_current(demo)


def _contract(demo: Demo, code: str, **terms: object) -> Proposal:
    usual = {"trade_type": "1-2", "scheme": "direct", "valid_from": demo.month(-1)}
    values = {"contract": code, "party": PARTIES[code], "area": demo.area, **usual, **terms}
    return contract_rows(Master(latest_number()), values, is_new=True)


def _apply(demo: Demo, code: str, rows: Proposal, at: datetime) -> Application:
    party = PARTIES[code]
    actor = demo.actor("aggregator") if code == FIRST else Actor(party, parties=frozenset([party]))
    statements = STATEMENTS if layouts.TERMS.name in rows else {}
    return send_application(
        party=party, area=demo.area, contract=code, rows=rows, statements=statements, actor=actor, now=at
    )
