"""Random tables, and the many forms in which people write one. The spellings are listed afresh here."""

import csv
import io
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import NamedTuple

from tests.settlement.formats.files import workbook, zipped

WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
JAPANESE = {
    "address": "住所",
    "area": "エリア",
    "contract": "契約コード",
    "counterparty": "取引先",
    "date": "日付",
    "group": "BGコード",
    "item": "項目",
    "kind": "種別",
    "name": "名称",
    "party": "事業者コード",
    "percent": "損失率",
    "point": "地点",
    "priority": "優先順位",
    "quality": "データ区分",
    "registration_number": "登録番号",
    "retailer": "小売事業者",
    "side": "不足・余剰",
    "status": "状態",
    "sub_priority": "プロラタ内優先順位",
    "supply_point": "供給地点特定番号",
    "valid_from": "適用開始日",
    "valid_to": "適用終了日",
    "voltage": "電圧",
}
WORDS = {
    "tokyo": "東京",
    "kansai": "関西",
    "high": "高圧",
    "extra_high": "特別高圧",
    "final": "確定",
    "estimate": "速報",
    "generation": "発電",
    "sale": "販売",
    "shortage": "不足",
    "emergency": "緊急",
}
NAMES = ["髙﨑①発電所", "㈱表能ソ", 'A, "B"; C', "ｶﾀｶﾅ電力", "第1\n第2", "Plain"]
ENCODINGS = ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "utf-16-be"]


class Table(NamedTuple):
    columns: list
    rows: list  # As the reader must give them.
    decimals: int | None = None  # Of the 48 figures, if it has them.


def random_table(rng):
    first = date(2019, 5, 1) + timedelta(days=rng.randrange(3000))
    days = [first + timedelta(days=n) for n in range(rng.randint(1, 3))]
    points = [f"03{rng.randrange(10**20):020}" for _ in range(2)]

    def figures(low, high, blank=0):
        return [
            -1 if rng.random() < blank else rng.randint(low, high) // rng.choice((1, 1000)) for _ in range(48)
        ]

    def pick(*values):
        return rng.choice(values)

    lines = [("generation", "G1", "P1", "", 1, 2), ("sale", "", "", "007", 99, 99)]
    return pick(
        lambda: Table(
            ["point", "date", "quality"],
            [
                (p, d, q, *figures(0, 10**9, 0.05))
                for p, q in zip(points, ("final", "estimate"), strict=True)
                for d in days
            ],
            3,
        ),
        lambda: Table(
            ["contract", "date", "item", "group", "point", "counterparty", "priority", "sub_priority"],
            [("G0013", day, *line, *figures(0, 10**7)) for day in days for line in lines],
            0,
        ),
        lambda: Table(
            ["group", "date", "kind"], [("G1", d, "emergency", *figures(-9999, 9999)) for d in days], 0
        ),
        lambda: Table(
            ["area", "date", "side", "status"],
            [("tokyo", day, "shortage", "final", *figures(0, 200_000)) for day in days],
            2,
        ),
        lambda: Table(
            ["supply_point", "name", "voltage", "contract", "retailer", "valid_from", "valid_to"],
            [
                (p, pick(*NAMES), pick("high", "extra_high"), "L1", "00412", first, pick(None, days[-1]))
                for p in points
            ],
        ),
        lambda: Table(
            ["party", "name", "registration_number", "address"],
            [(f"0{n}", name, pick("", "T7000012050002"), pick("", *NAMES)) for n, name in enumerate(NAMES)],
        ),
        lambda: Table(
            ["area", "voltage", "percent", "valid_from"],
            [
                (pick("tokyo", "kansai"), "high", Decimal(rng.randrange(200, 9999)).scaleb(-3), day)
                for day in days
            ],
        ),
    )()


def clock(half_hours):
    return f"{half_hours // 2}:{30 * (half_hours % 2):02}"


class Form:
    """One way of writing a file, chosen by a seed."""

    def __init__(self, seed):
        self.rng = rng = Random(seed)
        self.is_workbook, self.is_long = rng.random() < 0.25, rng.random() < 0.25
        self.delimiter = rng.choice(",;\t")
        # With semicolons, 1,234 is refused where it could be 1.234.
        self.groups_digits = rng.random() < 0.5 and self.delimiter != ";"
        self.slot = rng.choice(
            [
                str,
                lambda n: f"{n:02}",
                lambda n: f"{n}コマ",
                lambda n: clock(n - 1),
                clock,
                lambda n: f"{clock(n):0>5}:00",
                lambda n: f"{clock(n - 1)}-{clock(n)}",
                lambda n: f"{clock(n - 1):0>5}～{clock(n):0>5}",
                lambda n: f"{n}\n{clock(n - 1)}-{clock(n)}",
            ]
        )

    def typed(self, text):
        text = text.translate(WIDE) if self.rng.random() < 0.1 else text
        return self.rng.choice(("{}", "{}", " {} ", "{}\u3000")).format(text)

    def heading(self, name):
        return self.typed(
            self.rng.choice((name, name.upper(), name.replace("_", " ").title(), JAPANESE[name]))
        )

    def day(self, day):
        y, m, d = day.year, day.month, day.day
        if self.is_workbook and self.rng.random() < 0.7:
            return day, self.rng.choice((14, 31, 58, "yyyy/m/d", '[$-411]ggge"年"m"月"d"日"'))
        spellings = [f"{day}", f"{y}/{m}/{d}", f"{day:%Y%m%d}", f"{y}年{m}月{d}日", f"{y}/{m}/{d} 0:00"]
        spellings += [
            f"令和{y - 2018}年{m}月{d}日",
            f"R{y - 2018}.{m}.{d}",
            f"{(day - date(1899, 12, 30)).days}",
        ]
        return self.typed(self.rng.choice(spellings))

    def number(self, value):
        if self.is_workbook and self.rng.random() < 0.8:
            return float(value), self.rng.choice((None, '#,##0;"▲"#,##0', "0.0"))
        text = f"{Decimal(value):{',' if self.groups_digits else ''}f}"
        if self.rng.random() < 0.3:
            text += "0" if "." in text else ".0"
        return self.typed(text.replace("-", self.rng.choice("-▲△")))

    def cell(self, column, value):
        if value in (None, "") or (column.endswith("priority") and value == 99):
            return ""
        if isinstance(value, date):
            return self.day(value)
        if not isinstance(value, str):
            return self.number(value)
        if column in ("name", "address"):
            return value
        return self.typed(self.rng.choice((value, value.upper(), WORDS[value])) if value in WORDS else value)

    def grid(self, table):
        rng, width = self.rng, len(table.columns)
        top, lines = [self.heading(name) for name in table.columns], []
        if table.decimals is not None:
            top += ["コマ", "値"] if self.is_long else [self.typed(self.slot(n)) for n in range(1, 49)]
        for row in table.rows:
            labels = [self.cell(*pair) for pair in zip(table.columns, row, strict=False)]
            figures = [
                "" if n == -1 and table.decimals else self.number(Decimal(n).scaleb(-table.decimals))
                for n in row[width:]
            ]
            if figures and self.is_long:
                by_slot = [[*labels, self.slot(n), figure] for n, figure in enumerate(figures, 1)]
                lines += rng.sample(by_slot, 48)
            else:
                lines.append(labels + figures)
        order = rng.sample(range(len(top)), len(top)) if rng.random() < 0.5 else range(len(top))
        padding = [""] * rng.choice((0, 0, 3))
        grid = [[line[position] for position in order] + padding for line in (top, *lines)]
        for _ in range(rng.randrange(3)):
            grid.insert(rng.randint(0, len(grid)), rng.choice(([], [""] * len(top))))
        return rng.choice(([], [["提出データ (W5)"], ["作成日", "2026/7/1"], []])) + grid

    def delimited(self, grid):
        rng = self.rng
        end, quoting = rng.choice(("\n", "\r\n", "\r")), rng.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
        csv.writer(
            text := io.StringIO(), delimiter=self.delimiter, quoting=quoting, lineterminator="\n"
        ).writerows(grid)
        return text.getvalue().removesuffix(rng.choice(("", "\n"))).replace("\n", end)

    def write(self, table):
        rng, grid = self.rng, self.grid(table)
        if self.is_workbook:
            content = workbook(
                [["表紙"]], grid, corner=(rng.randrange(3), rng.randrange(3)), date_1904=rng.random() < 0.3
            )
        else:
            content = self.delimited(grid).encode(rng.choice(ENCODINGS))
        return zipped({"フォルダ/データ": content}) if rng.random() < 0.15 else content
