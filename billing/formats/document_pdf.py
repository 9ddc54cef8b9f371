"""A bill, purchase statement or correction as a PDF.

It is a tax document, so it is in Japanese whoever asks, and depends on nothing but its content.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from billing.formats.content import OUTSIDE, Company, Content, Outside, Reference
from billing.formats.pdf import Column, Sheet
from settlement.calc.money import Charged

AREAS = {
    "hokkaido": "北海道",
    "tohoku": "東北",
    "tokyo": "東京",
    "chubu": "中部",
    "hokuriku": "北陸",
    "kansai": "関西",
    "chugoku": "中国",
    "shikoku": "四国",
    "kyushu": "九州",
    "okinawa": "沖縄",
}
TITLES = {"shortage": "請求書", "surplus": "仕入明細書"}
ITEMS = {"shortage": "不足インバランス料金", "surplus": "余剰インバランス料金"}
COLUMNS = [
    Column("内容", 25, "left"),
    Column("税率", 8),
    Column("電力量（kWh）", 16),
    Column("税抜金額（円）", 18),
    Column("消費税額（円）", 16),
    Column("税込金額（円）", 18),
]
BASES = {
    "imbalance": "インバランス単価",
    "spot": "スポット価格（FIT特例①）",
    "avoidable": "回避可能原価（FIT特例①）",
    "unpriced": "請求対象外（FIT特例③）",
    OUTSIDE: "他システムでの請求分",
}
STATES = {"before": "修正前", "after": "修正後", "difference": "差額"}
REPLACES = (
    "※ 本書は記載事項を訂正した差替版です。金額とお支払期日は変わらず、新たなご請求・お支払はありません。"
)
SEAL_DIGITS = 16
HALF = 235


def japanese_day(day: date) -> str:
    return f"{day.year}年{day.month}月{day.day}日"


def _figures(amount: Charged) -> list[str]:
    return [f"{figure:,}" for figure in (*amount, amount.yen + amount.tax)]


def _rate(tax_rate: int) -> str:
    return f"{Decimal(tax_rate).scaleb(-3).normalize():f}%"


def document_pdf(content: Content, seal: str, more_facts: Sequence[tuple[str, str]] = ()) -> bytes:
    title = ("修正" if content.is_correction else "") + TITLES[content.side]
    title += "（差替版）" if content.replaces else ""
    footer = f"{content.number}　照合コード {seal[:SEAL_DIGITS]}"
    sheet = Sheet(title=f"{title} {content.number}", author=content.operator.name, footer=footer)
    sheet.title(title)
    letterhead(sheet, content.number, content.issue_date, content.party, content.operator)
    _amount(sheet, content)
    if content.replaces:
        sheet.paragraph(REPLACES, 10)
        sheet.y += 6
    sheet.facts([*(fact for fact in more_facts if fact[1]), *_facts(content)])
    _lines(sheet, content)
    if content.parts:
        _parts(sheet, content)
    for note in _notes(content):
        sheet.paragraph(note, 8)
    return sheet.finish()


def letterhead(sheet: Sheet, number: str, issue_date: date, party: Company, operator: Company) -> None:
    sheet.text(sheet.right, sheet.y, f"番号　{number}", align="right")
    sheet.text(sheet.right, sheet.y + 13, f"発行日　{japanese_day(issue_date)}", align="right")
    top = sheet.y + 40
    sheet.y = 16 + max(
        _company(sheet, sheet.left, top, party, f"{party.name} 御中", 12),
        _company(sheet, sheet.right - HALF + 25, top, operator, operator.name, 10),
    )


def _company(sheet: Sheet, x: float, y: float, company: Company, name: str, size: float) -> float:
    width = min(HALF, sheet.right - x)
    y = sheet.block(x, y, width, name, size) + 2
    registration = company.registration_number and f"登録番号　{company.registration_number}"
    return sheet.block(x, y, width, "\n".join(filter(None, (company.address, registration))))


def _amount(sheet: Sheet, content: Content) -> None:
    pays = content.owed_yen > 0 or (content.owed_yen == 0 and content.side == "shortage")
    if content.is_correction:
        label = "追加ご請求額" if pays else "ご返金額" if content.side == "shortage" else "追加お支払額"
    else:
        label = "ご請求額" if pays else "お支払額"
    sheet.shade(sheet.left, sheet.y, sheet.right - sheet.left, 36)
    sheet.text(sheet.left + 12, sheet.y + 11, f"{label}（税込）", 11)
    sheet.text(sheet.right - 12, sheet.y + 7, f"{abs(content.owed_yen):,} 円", 18, "right")
    sheet.y += 44
    if not content.is_qualified:
        lacking = "お取引先の登録番号" if content.has_operator else "発行者の名称または登録番号"
        sheet.paragraph(f"※ {lacking}がないため、本書は適格請求書等には該当しません。", 10)
    sheet.y += 6


def _outside(bill: Outside) -> str:
    name = " ".join(filter(None, ("他システムでの請求", bill.number)))
    issued = f"（{japanese_day(bill.issue_date)}発行）" if bill.issue_date else ""
    return "{}{}\n　{} kWh、税抜 {} 円、消費税 {} 円".format(name, issued, *_figures(bill.amount))


def _numbers(references: list[Reference]) -> list[str]:
    return [f"{number}（{japanese_day(day)}発行）" for number, day in references]


def _facts(content: Content) -> list[tuple[str, str]]:
    corrected = [_outside(content.outside)] if content.outside else []
    corrected += _numbers(content.earlier)
    facts = [
        ("差替えの対象", "\n".join(_numbers(content.replaces))),
        ("差替えの理由", content.replacement_reason),
        ("取引期間", f"{japanese_day(content.first_date)}～{japanese_day(content.last_date)}"),
        ("契約", f"{content.contract}（{AREAS[content.area]}エリア、事業者コード {content.party_code}）"),
        ("料金算定日", japanese_day(content.charge_date) if content.charge_date else ""),
        ("お支払期日", japanese_day(content.due_date) if content.owed_yen else ""),
        ("お振込先", content.operator.bank_account if content.owed_yen > 0 else ""),
        ("修正の対象", "\n".join(corrected)),
        ("前回の算定に用いた請求", _outside(content.former_outside) if content.former_outside else ""),
        ("再精算の理由", content.reason),
    ]
    return [fact for fact in facts if fact[1]]


def _lines(sheet: Sheet, content: Content) -> None:
    item = ITEMS[content.side]
    if content.charge_name or content.is_correction:
        sheet.heading(content.charge_name or item)
    if not content.is_correction:
        rows = [[item, _rate(line.tax_rate), *_figures(line.after)] for line in content.lines]
        sheet.table(COLUMNS, rows, total=["合計", "", *_figures(content.after)])
        return
    rows = [
        [label, _rate(line.tax_rate), *_figures(amount)]
        for line in content.lines
        for label, amount in (("修正前", line.before), ("修正後", line.after), ("差額", line.difference))
    ]
    sheet.table(COLUMNS, rows, total=["差額合計", "", *_figures(content.difference)])


def _parts(sheet: Sheet, content: Content) -> None:
    rows = []
    for row in content.part_rows:
        is_compared = content.is_correction and row.basis != OUTSIDE
        label = BASES[row.basis] + (f"　{STATES[row.state]}" if is_compared else "")
        figures = _figures(row.amount) if row.is_billed else [f"({row.amount.kwh:,})", *"－－－"]
        rows.append([label, _rate(row.tax_rate), *figures])
    sheet.heading("適用単価別の内訳")
    total = ["差額合計" if content.is_correction else "合計", "", *_figures(content.difference)]
    sheet.table([Column("適用単価", 38, "left"), *COLUMNS[1:]], rows, total=total)


def _notes(content: Content) -> list[str]:
    notes = ["税抜金額と消費税額は、税率ごとに1回、円未満を切り捨てています。"]
    if content.parts:
        notes.append("内訳の金額と消費税額は、切り捨て後の合計を適用単価ごとに按分したものです。")
    if not all(row.is_billed for row in content.part_rows):
        notes.append("FIT特例③の電力量は参考値です。合計には含まず、請求しません。")
    if content.is_correction:
        billed = "他システムでの請求と発行済みの書類" if content.outside else "発行済みの書類"
        notes.append(f"修正前は、{billed}の合計です。本書では差額のみを精算します。")
    if content.former_outside:
        done = "訂正" if content.outside else "取り消"
        notes.append(f"前回の算定に用いた他システムでの請求の記録は、その後{done}されました。")
    if content.side == "surplus":
        notes.append("期日までに誤りのご連絡がない場合は、記載のとおりご確認いただいたものとします。")
    return notes
