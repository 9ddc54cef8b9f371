"""A document of adjustment money as a PDF. Like a bill, it is in Japanese whoever asks."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import override

from billing.formats.document_pdf import AREAS, SEAL_DIGITS, japanese_day
from billing.formats.pdf import Column, Sheet
from negawatt.formats.adjustments import Amount, Content
from negawatt.vocabulary import Basis
from portal.queries.negawatt.adjustment_documents import DocumentRecord

LEGS = [Column("支払元", 38, "left"), Column("支払先", 38, "left"), Column("金額（円）", 24)]
TOTALS = [Column("", 38, "left"), Column("電力量（kWh）", 31), Column("金額（円）", 31)]
LINES = [
    Column("受渡日", 16, "left"),
    Column("BG", 12, "left"),
    Column("単価の決め方", 28, "left"),
    Column("電力量（kWh）", 15),
    Column("単価（円/kWh）", 15),
    Column("金額（円）", 16),
]


def _sen(sen: int) -> str:
    return f"{Decimal(sen).scaleb(-2):,}"


def _figures(amount: Amount) -> tuple[str, str]:
    return f"{amount.kwh:,}", f"{amount.yen:,}"


@override("ja")
def adjustment_pdf(record: DocumentRecord) -> tuple[str, bytes]:
    """Returns the file's name and its bytes."""
    content = record.content
    title = "ネガワット調整金 " + ("修正精算書" if content.earlier else "精算書")
    sheet = Sheet(
        title=f"{title} {content.number}", footer=f"{content.number}　照合コード {record.seal[:SEAL_DIGITS]}"
    )
    sheet.title(title)
    sheet.text(sheet.right, sheet.y, f"番号　{content.number}", align="right")
    sheet.text(sheet.right, sheet.y + 13, f"発行日　{japanese_day(content.issue_date)}", align="right")
    sheet.y += 40
    _amount(sheet, content)
    sheet.facts((label, value) for label, value in _facts(record) if value)
    if record.legs:
        sheet.heading("お支払いの流れ")
        unnamed = f"ネガワット事業者（{content.contract}）"
        sheet.table(LEGS, ((leg.payer or unnamed, leg.payee, f"{leg.yen:,}") for leg in record.legs))
    if content.earlier:
        sheet.heading("修正の内容")
        rows = [("修正前", *_figures(content.before)), ("修正後", *_figures(content.amount))]
        sheet.table(TOTALS, rows, total=("差額", *_figures(content.difference)))
    sheet.heading("明細（修正後）" if content.earlier else "明細")
    kwh, yen = _figures(content.amount)
    sheet.table(LINES, _lines(content), total=("合計", "", "", kwh, "", yen), size=8)
    for note in _notes(content):
        sheet.paragraph(note, 8)
    return f"negawatt-{content.number}.pdf", sheet.finish()


def _amount(sheet: Sheet, content: Content) -> None:
    yen = content.difference.yen
    label = "調整金" if not content.earlier else "返金額" if yen < 0 else "追加の調整金"
    sheet.shade(sheet.left, sheet.y, sheet.right - sheet.left, 36)
    sheet.text(sheet.left + 12, sheet.y + 11, f"{label}（税抜）", 11)
    sheet.text(sheet.right - 12, sheet.y + 7, f"{abs(yen):,} 円", 18, "right")
    sheet.y += 48


def _facts(record: DocumentRecord) -> Iterator[tuple[str, str]]:
    content = record.content
    yield "対象月", f"{content.month.year}年{content.month.month}月分（{AREAS[content.area]}エリア）"
    yield "小売電気事業者", content.retailer_name
    yield "仲介者" if record.aggregator.is_veiled else "ネガワット事業者", record.aggregator.name
    yield "需要抑制契約", content.contract
    yield "修正の対象", "\n".join(f"{number}（{japanese_day(day)}発行）" for number, day in content.earlier)
    yield "修正の理由", "、".join(str(cause.label) for cause in record.causes)


def _lines(content: Content) -> Iterator[tuple[str, ...]]:
    for line in content.lines:
        price = "コマ別" if line.flat_price is None else _sen(line.flat_price)
        start = japanese_day(line.date), line.group, str(Basis(line.basis).label)
        yield *start, f"{line.kwh:,}", price if line.is_confirmed else f"※ {price}", _sen(line.sen)


def _notes(content: Content) -> Iterator[str]:
    if not all(line.is_confirmed for line in content.lines):
        yield "※ 発行時点で、小売電気事業者が確認していない単価です。"
    if content.undocumented_yen is not None:
        yield (
            "この月は精算書の発行が始まる前に請求済みで、"
            f"当時の調整金は {content.undocumented_yen:,} 円でした。"
            "本書の金額は月の総額です。支払済みの金額は差し引いてください。"
        )
    if any(yen < 0 for yen in content.difference.routes.values()):
        yield "マイナスの金額は、支払先から支払元への返金です。"
    yield "抑制実績が正のコマの電力量に単価を乗じ、月の合計で1円未満を切り捨てています。"
    yield "金額に消費税は含みません。本書は当事者間の精算のためのもので、適格請求書ではありません。"
