"""The same data, dressed as some sender might. Whatever a dress says is true."""

from datetime import date
from decimal import Decimal

from tests.settlement.formats.dressing import wordings
from tests.settlement.formats.dressing.arranging import Arrangement
from tests.settlement.formats.dressing.facts import KINDS, UNITS, Page, Truth, random_data
from tests.settlement.formats.dressing.packing import packed
from tests.settlement.formats.dressing.surroundings import add_other_pages, say
from tests.settlement.formats.forms import JAPANESE, WORDS, Form


class Dress(Form):
    def __init__(self, seed):
        super().__init__(seed)
        rng = self.rng
        self.truth = Truth(rng.choice(KINDS))
        self.table = random_data(self.truth.kind, rng)
        self.boldness = rng.choice((0, 0.5, 1, 1))
        self.container = rng.choice(("csv", "csv", "csv", "zip", "xlsx", "xlsx", "xls"))
        self.is_workbook = self.container.startswith("xls")
        self.is_japanese, self.has_date_cells = rng.random() < 0.8, self.is_workbook and rng.random() < 0.6
        self.name, self.remarks, self.said = "data", [], []
        self.layout = Arrangement(self) if self.table.decimals is not None else None
        self._choose_headings()
        self._choose_unit()
        self._write_pages()
        add_other_pages(self)
        self.name += f".{self.container}"
        self.content = packed(self)

    def tries(self, trick, chance):
        """Decides whether to do something that the reader may ask about."""
        if is_tried := self.rng.random() < chance * self.boldness:
            self.truth.tricks.append(trick)
        return is_tried

    def label(self, column, value):
        if isinstance(value, date):
            return (value, "yyyy/m/d") if self.has_date_cells else f"{value.year}/{value.month}/{value.day}"
        if value in ("", None) or (column.endswith("priority") and value == 99):
            return self.nothing if value is not None else ""
        return WORDS.get(value, value) if self.is_japanese else value

    def number(self, value, pattern=None, suffix=""):
        if self.is_workbook and not suffix:
            return float(value), pattern
        return f"{value.normalize():{',' if self.groups_digits else ''}f}{suffix}"

    def _choose_headings(self):
        rng, truth = self.rng, self.truth
        self.nothing = rng.choice(("", "", "－"))
        for name in self.table.columns:
            usual = wordings.KEYS.get(name) or [
                "売買区分" if name == "side" and truth.kind == "exchange" else JAPANESE[name]
            ]
            truth.headings[name] = rng.choice(usual) if self.is_japanese else name
        odd = [name for name in self.table.columns if name in wordings.ODD_KEYS]
        if self.tries("an unusual word for a key", 0.08):
            name = rng.choice(odd)
            truth.headings[name] = rng.choice(wordings.ODD_KEYS[name])
            if self.layout and self.layout.shape == "transposed":
                truth.may_refuse = "a row of labels cannot be named in an answer"

    def _choose_unit(self):
        rng, truth = self.rng, self.truth
        self.own_unit, others = UNITS.get(truth.kind, (wordings.KWH, wordings.ENERGY))
        self.unit = rng.choice(others) if self.tries("another unit", 0.45) else self.own_unit
        if truth.kind == "prices":
            if self.tries("tax", 0.45):
                truth.tax = "with_10"
                self.remarks.append(rng.choice(wordings.WITH_TAX))
            elif rng.random() < 0.3:
                self.remarks.append(rng.choice(wordings.WITHOUT_TAX))
        if self.tries("a doubtful remark", 0.1):
            self.remarks.append(rng.choice(wordings.DOUBTFUL))
        places = ["remark"] * 5 + ["cells of a title", "column", "heading"]
        if self.layout and self.layout.shape in ("wide", "long"):
            places += ["row under the heading", "description column"] * (self.layout.shape == "wide")
            places += ["heading"]
        places += ["format"] * 3 * (self.is_workbook and truth.kind != "loss_rates")
        if self.unit == self.own_unit:
            places += [""] * len(places)
        elif truth.kind == "loss_rates":
            places += [""] * len(places)  # No grid loses only 0.069 %.
        else:
            places.append("each figure")
        self.unit_place, self.sign = rng.choice(places), rng.choice(self.unit.signs)
        shape = self.layout and self.layout.shape
        if (self.unit_place, shape) in [("heading", "across"), ("column", "transposed")]:
            self.unit_place = "remark"
        if self.unit_place == "remark":
            phrase = self.unit.phrases and rng.random() < 0.4
            self.remarks.append(
                rng.choice(self.unit.phrases) if phrase else rng.choice(wordings.SENTENCES).format(self.sign)
            )
        elif self.unit_place == "heading" and self.layout:
            self.layout.figure_suffix = self.layout.slot_suffix = f"({self.sign})"
        elif self.unit_place == "heading":
            truth.headings["percent"] += f"({self.sign})"
        elif self.unit_place == "each figure":
            truth.may_refuse = "a figure is not a number"
        self.said.append((self.unit.name, self.unit_place, self.sign))

    def figure(self, value):
        value = value / self.unit.size * Decimal("1.1" if self.truth.tax == "with_10" else 1)
        pattern = f'#,##0.0"{self.sign}"' if self.unit_place == "format" else None
        return self.number(value, pattern, f" {self.sign}" * (self.unit_place == "each figure"))

    def _write_pages(self):
        rng, table, width = self.rng, self.table, len(self.table.columns)
        rows = [
            (
                dict(zip(table.columns, row, strict=False)),
                [Decimal(n).scaleb(-table.decimals) for n in row[width:]],
            )
            for row in table.rows
        ]
        split_by = rng.choice(("", "", "date", table.columns[0])) * (
            self.container != "csv" and bool(self.layout)
        )
        parts = {}
        for row in rows:
            parts.setdefault(row[0].get(split_by), []).append(row)
        self.block_form = rng.choice(("", "", "", "pairs", "pairs", "one row", "one cell")) * bool(
            self.layout
        )
        self.unsaid = ""
        if self.truth.kind in ("meters", "prices") and self.tries("a label is left unsaid", 0.12):
            self.unsaid = rng.choice(
                ("point", "quality") if self.truth.kind == "meters" else ("area", "status")
            )
        name = rng.choice(wordings.SHEET_NAMES)
        pages = [self._page(f"{name}{'ABC'[n]}", part) for n, part in enumerate(parts.values())]
        is_local = self.unit_place in ("cells of a title", "format", "column")
        if len(pages) > 1 and is_local and self.unit != self.own_unit and rng.random() < 0.5:
            self.unit, self.sign = self.own_unit, self.own_unit.signs[0]
            pages[0] = self._page(pages[0].name, next(iter(parts.values())))
        self.truth.pages += pages
        for text in self.remarks:
            say(self, text, pages)

    def _page(self, name, rows):
        rng, truth, columns = self.rng, self.truth, list(self.table.columns)
        shared = {c: rows[0][0][c] for c in columns if len({labels[c] for labels, _ in rows}) == 1}
        if self.unsaid in shared:
            columns.remove(self.unsaid)
            truth.must_ask = "a label is left unsaid"
        moved = [
            c
            for c in columns
            if self.block_form and shared.get(c) not in (None, "", 99) and rng.random() < 0.7
        ]
        if self.layout and (self.layout.shape == "across" or len(moved) == len(columns)):
            moved = [
                c for c in moved if c != (self.layout.across if self.layout.shape == "across" else "date")
            ]
        columns = [c for c in columns if c not in moved]
        if self.layout:
            grid = self._with_totals(columns, rows) if self.layout.shape == "wide" else None
            grid = grid or self.layout.grid(columns, rows, self.figure)
        else:
            grid = [[truth.headings[c] for c in columns]]
            grid += [
                [self.figure(v) if c == "percent" else self.label(c, v) for c, v in r.items()]
                for r, _ in rows
            ]
        if not self.layout or self.layout.shape != "transposed":
            self._add_columns(grid, len(self.layout.headings(columns)) if self.layout else 0)
        above = [list(rng.choice(wordings.INNOCENT)) for _ in range(rng.choice((0, 0, 1, 2, 3)))]
        if self.unit_place == "cells of a title":
            above.append(
                rng.choice((["単位", self.sign], ["", "", "", f"単位：{self.sign}"], ["Unit", "", self.sign]))
            )
        below = [[], [f"※{rng.choice(wordings.INNOCENT)[0]}"]] * (rng.random() < 0.2)
        if moved and self.layout.shape == "transposed":
            truth.tricks.append("labels that may be the first column's")
        block = self._block({c: shared[c] for c in moved})
        return Page(name, above + block + [[]] * rng.randrange(2) + grid + below, shared, self.unit)

    def _block(self, labels):
        pairs = [[self.truth.headings[name], self.label(name, value)] for name, value in labels.items()]
        if self.block_form == "one row":
            return [[cell for pair in pairs for cell in pair]]
        if self.block_form == "one cell":
            return [
                [f"{heading}：{value[0] if isinstance(value, tuple) else value}"] for heading, value in pairs
            ]
        return pairs

    def _with_totals(self, columns, rows):
        rng = self.rng
        if rng.random() < 0.6:
            return None
        keeps_keys = self.tries("a total with its keys filled down", 0.6)
        word = rng.choice(
            wordings.ODD_TOTALS if self.tries("an unusual word for a total", 0.3) else wordings.TOTALS
        )
        summed = [row for row in rows if not keeps_keys or row[0]["date"] == rows[-1][0]["date"]]
        figures = [sum(slot) for slot in zip(*(figures for _, figures in summed), strict=True)]
        if word in ("平均", "Average", "最大"):
            slots = zip(*(figures for _, figures in summed), strict=True)
            figures = [max(slot) if word == "最大" else round(sum(slot) / len(slot), 1) for slot in slots]
        labels = rows[-1][0] if keeps_keys else dict.fromkeys(columns)
        grid = self.layout.grid(columns, [*rows, (labels, figures)], self.figure)
        if keeps_keys:
            names = ["名称", *(f"架空{n}" for n in range(len(rows))), word]
            return [[name, *line] for name, line in zip(names, grid, strict=True)]
        grid[-1][0] = word
        return grid

    def _add_columns(self, grid, labels):
        rng, added = self.rng, []
        if self.unit_place == "column":
            added.append(("単位", lambda n: self.sign))
        elif self.unit_place == "description column":
            added.append(("内容", lambda n: f"30分値({self.sign})"))
        if rng.random() < 0.2:
            added.append(rng.choice((("備考", lambda n: ""), ("事業所名", lambda n: "千葉工場"))))
        if self.tries("a column of other labels", 0.1):
            added.append(
                rng.choice((("No.", lambda n: n), ("契約電力(kW)", lambda n: 500), ("曜日", lambda n: "水")))
            )
        if self.truth.kind == "prices" and self.tries("prices of one group", 0.15):
            added.append((rng.choice(("group", "BG", "契約コード", "顧客ID")), lambda n: "B1"))
            self.truth.must_ask = "the prices are one group's"
        if self.unit_place == "row under the heading":
            labels += grid[0][0] == "名称"
            grid.insert(1, [""] * labels + [self.sign] * (len(grid[0]) - labels))
        for heading, cell in added:
            at = rng.choice((0, len(grid[0])))
            for n, line in enumerate(grid):
                is_units = n == 1 and self.unit_place == "row under the heading"
                line.insert(at, "" if is_units else cell(n) if n else heading)
