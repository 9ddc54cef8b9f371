"""The files of one test's month: copies of the tiny market, under contracts that last three days."""

from datetime import date, timedelta

from tests.support import small_area

DAYS, MONTHS = 3, 24
SURPLUS_YEN, SHORTAGE_YEN = 10 * 48 * DAYS * 10, 5 * 48 * DAYS * 10  # kWh, slots, days and the price.
WIDE = 0  # This month's results need more than one page of a table.


class Market:
    def __init__(self, number):
        self.first = date(2021 + number // 12, 1 + number % 12, 1)
        self.days = [self.first + timedelta(days=offset) for offset in range(DAYS)]
        self.pairs = 40 if number == WIDE else 2
        self._codes = [f"{number}x{pair}" for pair in range(self.pairs)]

    def _table(self, headings, *lines):
        return "\n".join([headings, *(line.format(code) for code in self._codes for line in lines)])

    def master(self):
        valid = f"{self.days[0]},{self.days[-1]}"
        return [
            self._table(
                "contract,party,kind,area,valid_from,valid_to",
                f"G{{0}},1,generation,tokyo,{valid}",
                f"L{{0}},2,demand,tokyo,{valid}",
            ),
            self._table("group,contract,name", "B{0},G{0},Group"),
            self._table("plant,name,group,valid_from,valid_to", f"P{{0}},Plant,B{{0}},{valid}"),
            self._table(
                "supply_point,name,voltage,contract,retailer,valid_from,valid_to",
                f"M{{0}},Mill,high,L{{0}},2,{valid}",
            ),
        ]

    def plans(self):
        lines = [
            line
            for c in self._codes
            for line in (
                (f"G{c}", f"generation,B{c},P{c},,,", 100),
                (f"G{c}", f"sale,,,L{c},,", 100),
                (f"L{c}", "demand,,,,,", 80),
                (f"L{c}", f"purchase,,,G{c},,", 80),
            )
        ]
        return [small_area.plans(lines, day) for day in self.days]

    def readings(self, plant_kwh=90):
        readings = {point + c: kwh for c in self._codes for point, kwh in (("P", plant_kwh), ("M", 85))}
        return [small_area.meters(readings, day) for day in self.days]

    def prices(self, yen=10):
        return [small_area.prices(yen, yen, day) for day in self.days]
