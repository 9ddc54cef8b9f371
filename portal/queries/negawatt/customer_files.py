"""Customers' statements as files: CSV, a PDF in Japanese, and a ZIP of them all."""

import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from django.conf import settings

from billing.formats.document_pdf import japanese_day
from billing.formats.pdf import Column, Sheet
from negawatt.queries.customer_statements import CustomersMonth, CustomerStatement
from negawatt.queries.customers import as_yen
from negawatt.queries.site_events import SiteResult
from portal.queries.names import party_names
from settlement.formats.writing import Pipe, csv_chunks

Rows = Iterator[Sequence[object]]
FIGURES = ("baseline_kwh", "plan_kwh", "actual_kwh", "delivered_kwh")
COLUMNS = (
    *("customer", "customer_name", "line", "date", "group", "supply_point", "site_name", "stage", "status"),
    *FIGURES,
    *("paid_kwh", "yen_per_kwh", "yen", "edition"),
)
STAGES = {"sokuho": "速報", "kakuho": "確報", "shuseiho": "修正報", None: "計量値"}
NOTES = (
    "支払対象量は、実施日ごとに全需要場所の抑制実績を合計した値です。合計が負の日は 0 とします。",
    "金額は、実施日ごとの支払対象量に単価を乗じて月間で合計し、1 円未満を一度だけ切り捨てています。",
    "電力量は、送電損失を加味した送電端の値です。金額は税抜で、本書は適格請求書ではありません。",
    "実績の再算定や単価の訂正で内容が変わると、版番号も変わります。同じ対象月の明細書は、新しいものが有効です。",
)
SHARED_DIFFERENCE = (
    "抑制実績は、ベースラインから需要実績を引いた値です。ただし、BG全体の実績は 0 から抑制計画までに"
    "制限されることがあり、その差はBG内の需要場所に按分しています。"
    "複数のBGに属する需要場所では、各BGに配分された分だけを計上しています。"
)


def _row(**cells: object) -> list[object]:
    return [cells.get(column, "") for column in COLUMNS]


def _status(is_final: bool) -> str:
    return "final" if is_final else "provisional"


def _site_row(site: SiteResult, **cells: object) -> list[object]:
    return _row(
        **{name: getattr(site, name) for name in ("date", "group", "supply_point", *FIGURES)},
        line="departed_site" if site.has_left else "site",
        site_name=site.name,
        stage=site.stage.value if site.stage else "",
        status=_status(site.is_final),
        **cells,
    )


def statement_rows(statements: Iterable[CustomerStatement], unassigned: Iterable[SiteResult] = ()) -> Rows:
    """Yields each customer's sites, days and total, and then the sites that have no customer."""
    yield COLUMNS
    for statement in statements:
        whose = {"customer": statement.customer.code, "customer_name": statement.customer.name}
        yield from (_site_row(site, **whose) for site in statement.sites)
        for day in statement.days:
            yield _row(
                **whose, **day._asdict(), line="day", yen_per_kwh=as_yen(day.sen_per_kwh), yen=as_yen(day.sen)
            )
        yield _row(
            **whose,
            **{name: getattr(statement, name) for name in ("plan_kwh", "delivered_kwh", "paid_kwh")},
            line="total",
            status=_status(statement.is_final),
            yen="" if statement.yen is None else statement.yen,
            edition=statement.edition,
        )
    yield from map(_site_row, unassigned)


def file_name(statement: CustomerStatement, suffix: str) -> str:
    return f"negawatt-{statement.month:%Y-%m}-{statement.customer.code}-{statement.edition}.{suffix}"


def _yen(sen: int | None) -> str:
    return "未設定" if sen is None else f"{sen // 100:,}.{sen % 100:02}"


def _basis(site: SiteResult) -> str:
    is_foreseen = settings.IS_PARTICIPANT and site.stage is not None  # Such a run is not the TSO's.
    return STAGES[site.stage] + "の見込み" * is_foreseen + "（暫定）" * site.is_estimated


def _why_provisional(statement: CustomerStatement) -> Iterator[str]:
    if not statement.is_over:
        yield "対象月が終了していません。"
    if statement.awaited_days:
        yield f"実績が未算定の実施日があります（{'、'.join(map(japanese_day, statement.awaited_days))}）。"
    if not all(site.is_final for site in statement.sites):
        yield "修正報より前の段階、または確定前の計量値に基づく実績を含みます。"
    if statement.yen is None:
        yield "単価が未設定の実施日があります。"


def statement_pdf(statement: CustomerStatement, today: date, issuer: str = "") -> bytes:
    customer, month = statement.customer, f"{statement.month.year}年{statement.month.month}月分"
    issuer = issuer or party_names([customer.party]).get(customer.party, customer.party)
    title = "需要抑制 報酬明細書" + "（暫定）" * (not statement.is_final)
    sheet = Sheet(title=title, author=issuer, footer=f"{customer.name}　{month}　版番号 {statement.edition}")
    sheet.title(title)
    sheet.paragraph(f"{customer.name}　御中", 13)
    sheet.facts(
        [
            ("対象月", month),
            ("需要家コード", customer.code),
            ("発行者", issuer),
            ("作成日", japanese_day(today)),
            ("版番号", statement.edition),
            ("算定の段階", "、".join(dict.fromkeys(map(_basis, statement.sites))) or "－"),
            ("状態", "確定" if statement.is_final else "暫定。" + "".join(_why_provisional(statement))),
        ]
    )
    amount = "未算定" if statement.yen is None else f"{statement.yen:,} 円"
    sheet.paragraph(f"報酬額（税抜）　{amount}", 14)

    sheet.heading("実施日別の報酬")
    headings = ("抑制計画 (kWh)", "抑制実績 (kWh)", "支払対象量 (kWh)", "単価 (円/kWh)", "金額 (円)")
    totals = (statement.plan_kwh, statement.delivered_kwh, statement.paid_kwh)
    sheet.table(
        [Column("実施日", 1, "left"), *(Column(heading, 1) for heading in headings)],
        [
            (japanese_day(day.date), *(f"{kwh:,}" for kwh in day[1:4]), _yen(day.sen_per_kwh), _yen(day.sen))
            for day in statement.days
        ],
        total=("合計", *(f"{kwh:,}" for kwh in totals), "", amount.removesuffix(" 円")),
    )
    for note in NOTES:
        sheet.paragraph(note, 8)

    sheet.heading("需要場所別の実績 (kWh)")
    texts = (("実施日", 4), ("供給地点特定番号", 13), ("需要場所", 14), ("段階", 6))
    sheet.table(
        [
            *(Column(heading, share, "left") for heading, share in texts),
            *(Column(heading, 6) for heading in ("ベースライン", "抑制計画", "需要実績", "抑制実績")),
        ],
        [
            (
                f"{site.date.month}/{site.date.day}",
                site.supply_point,
                "※" * site.has_left + site.name,
                _basis(site),
                *(f"{getattr(site, name):,}" for name in FIGURES),
            )
            for site in statement.sites
        ],
        size=8,
    )
    if statement.has_shared_difference:
        sheet.paragraph(SHARED_DIFFERENCE, 8)
    if any(site.has_left for site in statement.sites):
        sheet.paragraph("※ 実施日にはBGを脱退しており、需要実績を計量していないため、支払対象外です。", 8)
    return sheet.finish()


def statement_file(statement: CustomerStatement, suffix: str, today: date) -> tuple[str, bytes]:
    """Returns the name and content of a statement as `pdf` or `csv`."""
    if suffix == "pdf":
        return file_name(statement, suffix), statement_pdf(statement, today)
    return file_name(statement, suffix), b"".join(csv_chunks(statement_rows([statement]), for_excel=True))


def _archive(month: CustomersMonth, whole: Iterable[bytes], issuer: str, today: date) -> Iterator[bytes]:
    pipe = Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("all.csv", b"".join(whole))
        for statement in month.statements:
            archive.writestr(f"pdf/{file_name(statement, 'pdf')}", statement_pdf(statement, today, issuer))
            name, content = statement_file(statement, "csv", today)
            archive.writestr(f"csv/{name}", content)
            yield pipe.take()
    yield pipe.take()


def month_file(month: CustomersMonth, suffix: str, today: date) -> tuple[str, Iterator[bytes]]:
    """Returns every statement in one `csv`, or a `zip` with that and each customer's own files."""
    whole = csv_chunks(statement_rows(month.statements, month.unassigned), for_excel=True)
    issuer = party_names([month.party]).get(month.party, month.party)
    name = f"negawatt-customers-{month.party}-{month.month:%Y-%m}-{month.edition}.{suffix}"
    return name, whole if suffix == "csv" else _archive(month, whole, issuer, today)
