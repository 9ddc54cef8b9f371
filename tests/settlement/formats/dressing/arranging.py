"""The ways in which a table's labels, slots and figures are laid out on a page."""

from datetime import timedelta
from decimal import Decimal

from tests.settlement.formats.dressing import wordings
from tests.settlement.formats.forms import clock

SLOTS = range(1, 49)
# How a slot is written, and the heading of a column of them.
SPANS = [
    (str, "コマ"),
    (lambda n: f"{clock(n - 1)}～{clock(n)}", "時間帯"),
    (lambda n: f"{clock(n - 1)}-{(n - 1) // 2}:{59 - 30 * (n % 2)}", "時刻"),
]
STARTS = [
    (lambda n: clock(n - 1), "時刻"),
    (lambda n: clock(n - 1), "開始時刻"),
    (lambda n: clock(n - 1).replace(":", "").zfill(4), "時刻"),
]
ENDS = [(clock, "時刻"), (clock, "終了時刻"), (lambda n: clock(n).replace(":", "").zfill(4), "時刻")]


def transposed(grid):
    return [list(line) for line in zip(*grid, strict=True)]


class Arrangement:
    """Lays out rows, each a pair of its labels and its figures. The choices hold for all pages of a file."""

    def __init__(self, dress):
        self.dress, self.truth, self.rng = dress, dress.truth, (rng := dress.rng)
        self.shape = rng.choice(("wide", "wide", "wide", "long", "long", "long", "across", "transposed"))
        self.across = rng.choice(("date", "point")) if dress.truth.kind == "meters" else "date"
        self.splits_date = self.shape in ("wide", "long") and rng.random() < 0.15
        self.slots, self.order, self.has_moments = list(SLOTS), "as it comes", False
        self.slot, self.slot_heading = rng.choice(family := rng.choice((SPANS, SPANS, STARTS, ENDS)))
        self.truth.times = "ends" if family is ENDS else "starts"
        if self.shape == "long":
            self.order = rng.choice(("as it comes", "as it comes", "newest first", "by slot", "shuffled"))
            self.has_moments = family is STARTS and not self.splits_date and rng.random() < 0.4
        if dress.tries("ends at 0:00", 0.12):
            self._end_at_midnight()
        self.rivals, self.figure_suffix, self.slot_suffix = [], "", ""
        if self.shape == "long":
            odd = dress.tries("an unusual word for the figure", 0.15)
            self.truth.figure = rng.choice(
                (wordings.ODD_FIGURES if odd else wordings.FIGURES)[self.truth.kind]
            )
            if dress.tries("other figures beside it", 0.4):
                self.rivals = rng.sample(wordings.RIVALS[self.truth.kind], rng.randint(1, 2))
        self.total_column = self.shape == "wide" and rng.choice(("", "", "", "合計", "日計"))

    def _end_at_midnight(self):
        self.slot, self.slot_heading, self.truth.times = lambda n: clock(n % 48), "時刻", "ends"
        self.has_moments = self.shape == "long" and not self.splits_date and self.rng.random() < 0.3
        if not self.has_moments and self.rng.random() < 0.6:
            self.slots = [48, *range(1, 48)]
        elif self.order in ("as it comes", "newest first") and self.rng.random() < 0.5:
            return  # The order alone tells it.
        if self.shape in ("long", "across") and not self.has_moments and self.rng.random() < 0.6:
            self.slot_heading = self.rng.choice(wordings.END_HEADINGS)
        else:
            self.dress.remarks.append(self.rng.choice(wordings.END_TIMES))

    def grid(self, columns, rows, number):
        """`number` writes a figure."""
        if self.shape == "across" and self.across in columns:
            return self._across(columns, rows, number)
        if self.shape in ("long", "across"):
            return self._long(columns, rows, number)
        top = [*self.headings(columns), *(self.slot(n) + self.slot_suffix for n in self.slots)]
        lines = [
            [*self._labels(columns, labels), *(number(figures[n - 1]) for n in self.slots)]
            for labels, figures in rows
        ]
        if self.total_column:
            top.append(self.total_column)
            lines = [[*line, number(sum(figures))] for line, (_, figures) in zip(lines, rows, strict=True)]
        return transposed([top, *lines]) if self.shape == "transposed" else [top, *lines]

    def headings(self, columns):
        split = {"date": ["年", "月", "日"]} if self.splits_date else {}
        return [heading for name in columns for heading in split.get(name, [self.truth.headings[name]])]

    def _labels(self, columns, labels):
        cells = []
        for name in columns:
            value = labels[name]
            if name == "date" and self.splits_date:
                cells += [value.year, value.month, value.day] if value else [""] * 3
            else:
                cells.append(self.dress.label(name, value))
        return cells

    def _long(self, columns, rows, number):
        rng, truth = self.rng, self.truth
        has_moments = self.has_moments and "date" in columns
        columns = [name for name in columns if not (has_moments and name == "date")]
        truth.figure = truth.figure or wordings.FIGURES[truth.kind][0]
        at = rng.randint(0, len(self.rivals))
        figure_headings = [*self.rivals[:at], truth.figure + self.figure_suffix, *self.rivals[at:]]
        lines = []
        for labels, figures in rows:
            cells = self._labels(columns, labels)
            for place, n in enumerate(self.slots):
                when = self.slot(n)
                if has_moments:
                    days, half_hours = divmod(n - (truth.times == "starts"), 48)
                    when = f"{labels['date'] + timedelta(days=days):%Y/%m/%d} {clock(half_hours)}"
                others = [self.dress.number(Decimal(rng.randint(1, 99))) for _ in self.rivals]
                lines.append((place, [*cells, when, *others[:at], number(figures[n - 1]), *others[at:]]))
        if self.order == "newest first":
            lines.reverse()
        elif self.order == "by slot":
            lines.sort(key=lambda line: line[0])
        elif self.order == "shuffled":
            rng.shuffle(lines)
        top = [*self.headings(columns), "日時" if has_moments else self.slot_heading, *figure_headings]
        return [top, *(line for _, line in lines)]

    def _across(self, columns, rows, number):
        down, blocks = [name for name in columns if name != self.across], {}
        for labels, figures in rows:
            blocks.setdefault(tuple(labels[name] for name in down), {})[labels[self.across]] = figures
        heads = list(next(iter(blocks.values())))
        if self.across == "point" and len(heads) == 1:
            self.truth.tricks.append("a lone code as a heading")
        grid = [[*self.headings(down), self.slot_heading, *(self.dress.label(self.across, h) for h in heads)]]
        for key, by_head in blocks.items():
            cells = self._labels(down, dict(zip(down, key, strict=True)))
            grid += [[*cells, self.slot(n), *(number(by_head[h][n - 1]) for h in heads)] for n in self.slots]
        return grid
