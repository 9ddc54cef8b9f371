"""A monthly statement of account as a PDF. It is in Japanese, and depends on nothing but its content."""

from billing.formats.account_statements import Movement, StatementContent
from billing.formats.document_pdf import AREAS, SEAL_DIGITS, japanese_day, letterhead
from billing.formats.pdf import Column, Sheet

TITLE = "残高通知書"
KINDS = {
    "document": "請求・仕入",
    "receipt": "ご入金",
    "payout": "当社からのお支払",
    "set_off": "相殺",
    "interest": "延滞利息",
    "write_off": "償却",
    "instalments": "分割払い",
}
TO_PAY, TO_RECEIVE = "貴社のお支払額（円）", "貴社のお受取額（円）"


def _yen(yen: int) -> str:
    return f"{yen:,}" if yen else ""


def statement_pdf(content: StatementContent, seal: str) -> bytes:
    footer = f"{content.number}　照合コード {seal[:SEAL_DIGITS]}"
    sheet = Sheet(title=f"{TITLE} {content.number}", author=content.operator.name, footer=footer)
    sheet.title(f"{TITLE}（{content.month.year}年{content.month.month}月分）")
    letterhead(sheet, content.number, content.issue_date, content.party, content.operator)
    _headline(sheet, content)
    sheet.facts([fact for fact in _facts(content) if fact[1]])
    if content.dues:
        _schedule(sheet, content)
    _movements(sheet, content)
    if content.dues:
        _items(sheet, content)
    for note in _notes(content):
        sheet.paragraph(note, 8)
    return sheet.finish()


def _headline(sheet: Sheet, content: StatementContent) -> None:
    amounts = [
        ("貴社のお支払額（税込）", content.to_pay),
        ("貴社のお受取額（税込）", content.to_receive),
        ("お預り金（今後のご請求に充当します）", max(content.credit_yen, 0)),
        ("当社の過払額（ご返金をお願いします）", max(-content.credit_yen, 0)),
    ]
    for label, yen in [amount for amount in amounts if amount[1]] or [("お支払・お受取の残高", 0)]:
        sheet.shade(sheet.left, sheet.y, sheet.right - sheet.left, 32)
        sheet.text(sheet.left + 12, sheet.y + 9, label, 11)
        sheet.text(sheet.right - 12, sheet.y + 6, f"{yen:,} 円", 16, "right")
        sheet.y += 36
    sheet.y += 8


def _facts(content: StatementContent) -> list[tuple[str, str]]:
    return [
        ("対象", f"{AREAS[content.area]}エリアのインバランス料金（事業者コード {content.party_code}）"),
        ("お振込先", content.operator.bank_account if content.asks_for_money else ""),
        ("振込依頼人コード", content.payer_code if content.asks_for_money else ""),
        ("お受取口座", content.payee_account if content.to_receive else ""),
    ]


def _schedule(sheet: Sheet, content: StatementContent) -> None:
    sheet.heading(f"お支払・お受取の予定（{japanese_day(content.issue_date)}現在）")
    rows = [
        [
            japanese_day(one.due_date),
            "期日超過" * (one.due_date < content.issue_date),
            _yen(one.to_pay),
            _yen(one.to_receive),
        ]
        for one in content.due_days
    ]
    columns = [Column("期日", 25, "left"), Column("", 15, "left"), Column(TO_PAY, 30), Column(TO_RECEIVE, 30)]
    sheet.table(columns, rows, total=["合計", "", _yen(content.to_pay), _yen(content.to_receive)])


def _what(movement: Movement) -> str:
    kind = KINDS[movement.kind]
    if movement.kind == "document" and movement.yen:
        kind = "ご請求" if movement.yen > 0 else "仕入・ご返金"
    size = f"（{movement.amount:,}円）" if movement.amount and not movement.yen else ""
    return kind + "の取消" * movement.is_reversal + size


def _movements(sheet: Sheet, content: StatementContent) -> None:
    sheet.heading("お取引の明細")
    columns = [
        Column("日付", 12, "left"),
        Column("内容", 23, "left"),
        Column("書類番号・摘要", 33, "left"),
        Column("増減（円）", 16),
        Column("残高（円）", 16),
    ]
    rows = [["", "前月繰越", "", "", f"{content.opening_yen:,}"]]
    for one, balance in content.running:
        about = "　".join(filter(None, (one.number, one.reference[:20])))
        rows.append([f"{one.date:%Y/%m/%d}", _what(one), about, _yen(one.yen), f"{balance:,}"])
    sheet.table(columns, rows, total=["", "当月末残高", "", "", f"{content.closing_yen:,}"], size=8)
    if content.later_yen:
        sheet.paragraph(
            f"月末から発行日までの増減 {content.later_yen:,} 円を加えると、発行日の残高は "
            f"{content.balance_yen:,} 円です。その明細は次回の通知書に記載します。"
        )


def _items(sheet: Sheet, content: StatementContent) -> None:
    sheet.heading("未決済の内訳")
    rows = [
        [
            japanese_day(due.due_date),
            due.number + "　延滞利息" * due.is_interest,
            _yen(max(due.yen, 0)),
            _yen(max(-due.yen, 0)),
        ]
        for due in content.dues
    ]
    columns = [Column("期日", 20, "left"), Column("書類番号", 32, "left"), Column(TO_PAY, 24)]
    sheet.table([*columns, Column(TO_RECEIVE, 24)], rows, size=8)


def _notes(content: StatementContent) -> list[str]:
    notes = [
        "金額は税込です。残高は、プラスが貴社のお支払、マイナスが貴社のお受取です。",
        "本書は発行済みの書類と入出金をまとめたもので、新たなご請求ではなく、適格請求書にも該当しません。",
    ]
    if content.to_pay and content.to_receive:
        notes.append("上記のお支払額とお受取額は相殺しておりません。お支払額は差し引かずにお振込みください。")
    if any(movement.date < content.month for movement in content.movements):
        notes.append("前月以前の日付の明細は、前回までの通知書に記載のなかったお取引です。")
    if content.interest_yen:
        side = "お支払" if content.interest_yen > 0 else "お受取"
        yen = abs(content.interest_yen)
        notes.append(f"このほか、未請求の延滞利息が発行日現在で {yen:,} 円（貴社の{side}）あります。")
    return notes
