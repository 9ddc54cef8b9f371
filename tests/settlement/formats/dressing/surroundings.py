"""The remarks around a file's tables, and its pages without any of the data."""

from tests.settlement.formats.dressing import wordings
from tests.settlement.formats.dressing.facts import Page
from tests.settlement.formats.dressing.packing import DRAWN


def say(dress, text, pages):
    """Puts a remark about all the data somewhere around it."""
    rng = dress.rng
    places = ["title", "title", "title", "footer", "footer", "remark", "corner"]
    if len(text) < 16 and not set(text) & set("[]:*?/\\'"):
        places += ["name"] * 2
    places += {"csv": [], "zip": ["readme"] * 4}.get(dress.container, ["cover", "cover", *DRAWN])
    dress.said.append((text, place := rng.choice(places)))
    if place in ("cover", "readme"):
        grid = [["ご提供データについて"], [], list(rng.choice(wordings.INNOCENT)), [text]]
        name = rng.choice(
            ("表紙", "注意事項", "Notes") if place == "cover" else ("README", "はじめに", "readme")
        )
        dress.truth.pages.insert(
            rng.choice((0, len(dress.truth.pages))), Page(name + "_" * len(dress.said), grid)
        )
        return
    if place == "name" and dress.container == "csv":
        dress.name += f"_{text}"
    if place == "name" and not dress.is_workbook:
        place = "title"  # A file is known by its content, so its name is never all that says a thing.
    for page in pages:
        if place == "name" and len(page.name + text) < 31:
            page.name += f"・{text}"
        elif place in DRAWN:
            page.drawn.append((place, text))
            page.grid.insert(0, [])  # A comment on a title, such as 契約電力, would be about that.
        elif place in ("footer", "remark"):
            page.grid += [[f"※{text}"]] if place == "remark" else [[], [text]]
        else:
            page.grid.insert(0, [""] * (max(map(len, page.grid)) - 1) * (place == "corner") + [text])


def add_other_pages(dress):
    rng, pages = dress.rng, dress.truth.pages
    if dress.container == "csv":
        return
    if rng.random() < 0.3:
        lines = [list(line) for line in rng.sample(wordings.INNOCENT, 3)]
        pages.insert(0, Page("表紙" if dress.is_workbook else "README", [["送付のご案内"], *lines]))
    if dress.tries("figures in an unknown layout", 0.1):
        grid = [
            ["第2工場"],
            *([f"{hour}時台", rng.randint(1, 999), rng.randint(1, 999)] for hour in range(24)),
        ]
        pages.append(Page("追加分", grid, is_hidden=dress.is_workbook and rng.random() < 0.3))
        dress.truth.must_ask = "a page of figures is left out"
