"""A dress's pages as one file."""

from tests.settlement.formats.files import workbook, zipped
from tests.settlement.formats.xls import drawn_text, old_workbook, page_footer

DRAWN = ("comment", "text box", "page footer")


def packed(dress):
    pages = dress.truth.pages
    if dress.is_workbook:
        return (_xlsx if dress.container == "xlsx" else _xls)(pages)
    if dress.container == "csv":
        return _text(dress, pages[0])
    return zipped({page.name + (".txt" if _is_prose(page) else ".csv"): _text(dress, page) for page in pages})


def _is_prose(page):
    return page.labels is None and len(page.grid) < 10


def _text(dress, page):
    if _is_prose(page):
        text = "\r\n".join(" ".join(map(str, line)) for line in page.grid)
    else:
        width = max(map(len, page.grid)) * (dress.rng.random() < 0.5)  # Excel pads every line.
        text = dress.delimited([line + [""] * (width - len(line)) for line in page.grid])
    try:
        return text.encode(dress.rng.choice(("utf-8", "utf-8-sig", "cp932")) if "¥" not in text else "utf-8")
    except UnicodeEncodeError:
        return text.encode()


def _xlsx(pages):
    def finish(*sheets):
        for sheet, page in zip(sheets, pages, strict=True):
            sheet.name = page.name
            if page.is_hidden:
                sheet.hide()
            for n, (place, text) in enumerate(page.drawn):
                if place == "comment":
                    sheet.write_comment(0, n, text)
                elif place == "text box":
                    sheet.insert_textbox(0, n, text)
            sheet.set_footer("&R" + "\n".join(text for place, text in page.drawn if place == "page footer"))

    return workbook(*(page.grid for page in pages), finish=finish)


def _xls(pages):
    def finish(*sheets):
        for sheet, page in zip(sheets, pages, strict=True):
            sheet.name, sheet.visibility = page.name, int(page.is_hidden)

    def record(n, place, text):
        return (
            page_footer(text) if place == "page footer" else drawn_text(text, place == "comment" and (0, n))
        )

    records = [b"".join(record(n, *drawn) for n, drawn in enumerate(page.drawn)) for page in pages]
    return old_workbook(*(page.grid for page in pages), finish=finish, records=records)
