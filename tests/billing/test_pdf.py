import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from pypdf import PdfReader
from reportlab.pdfbase import pdfmetrics

from billing.formats import pdf
from billing.formats.pdf import Column, Sheet, wrap


def written(rows=3, name="髙﨑①電力"):
    sheet = Sheet(title="見本", footer="脚注")
    sheet.title("見本")
    sheet.facts([("宛先", name)])
    columns = [Column("日付", 1, "left"), Column("金額", 1)]
    sheet.table(columns, ([f"day {n}", f"{n * 1000:,}"] for n in range(rows)), total=["合計", "9"])
    return sheet.finish()


def pages(data):
    return [page.extract_text() for page in PdfReader(io.BytesIO(data)).pages]


def test_rare_characters_print_and_those_the_font_lacks_are_marked():
    assert "髙﨑①電力" in pages(written())[0]
    assert "a〓b) Tj" in pages(written(name="a🙂b) Tj"))[0]


def test_a_name_in_a_spelling_that_the_font_lacks_prints_in_the_nearest():
    assert "吉田葛城ガス" in pages(written(name="𠮷田葛\U000e0100城カ\u3099ス"))[0]


def test_a_long_table_repeats_its_headings_and_numbers_the_pages():
    texts = pages(written(rows=100))
    assert len(texts) == 3
    assert all("金額" in text and f"{n} / 3" in text for n, text in enumerate(texts, start=1))
    assert "99,000" in texts[2]


def test_the_same_calls_give_the_same_bytes_also_from_many_threads():
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: written(), range(12))) == {written()}


def test_lines_break_between_words_and_never_before_a_full_stop():
    assert wrap("あいうえお。かき", 50, 10) == ["あいうえお。", "かき"]
    assert wrap("one two three", 45, 10) == ["one two", "three"]


def shown_by_reportlab(font, document, texts):
    return lambda text, size: "\n".join(
        f"{font.getSubsetInternalName(subset, document)} {size:.2f} Tf <{glyphs.hex()}> Tj"
        for subset, glyphs in font.splitString(text, document)
    )


@pytest.mark.parametrize(
    "name", ["髙﨑 é\u00a0電力", "1".join(map(chr, range(0x4E00, 0x5400)))], ids=["few", "many"]
)
def test_a_document_keeps_the_bytes_that_reportlab_alone_gave_it(name, monkeypatch):
    quick = written(rows=60, name=name)
    monkeypatch.setattr(pdf, "font", lambda: pdfmetrics.getFont(pdf.FONT))
    monkeypatch.setattr(pdf, "text_shower", shown_by_reportlab)
    assert written(rows=60, name=name) == quick
