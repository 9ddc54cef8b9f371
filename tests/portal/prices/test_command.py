import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from settlement.formats.layouts import EXCHANGE_AREAS
from settlement.queries.changes import latest_number
from tests.pricing.scene import DAY, ONE_DAY, cells, margins, market, published, table, whole_day
from tests.support.world import SLOT_HEADINGS, import_text

pytestmark = pytest.mark.django_db
TOKYO = f"--area tokyo --from {DAY} --to {DAY}"


@pytest.fixture
def export(tmp_path):
    return tmp_path / "new" / "prices.csv"


def compute(arguments, export):
    notes = io.StringIO()
    call_command("compute_prices", *arguments.split(), "--export", export, stdout=io.StringIO(), stderr=notes)
    return export.read_text(encoding="utf-8").splitlines(), notes.getvalue()


@pytest.mark.parametrize(
    ("options", "status", "figures"),
    [
        ("", "final", ["138.00", "12.00"]),
        ("--status preliminary --part total", "preliminary", ["138.00", "12.00"]),
        ("--part base", "final", "12.00"),
        ("--part scarcity", "final", ["138.00", "0.00"]),
    ],
)
def test_it_writes_both_sides_and_changes_nothing(export, options, status, figures):
    number = import_text(*whole_day(margin=[5, 20]), published(99)).change.number
    assert compute(f"{TOKYO} {options}", export)[0] == [
        f"area,date,side,status,{SLOT_HEADINGS}",
        *(f"tokyo,{DAY},{side},{status},{cells(figures)}" for side in ("shortage", "surplus")),
    ]
    assert latest_number() == number


def test_a_months_export_can_be_imported_as_prices(export):
    import_text(*(market(date(2021, 2, day), alpha_final=day) for day in range(1, 29)))
    rows, _ = compute("--area okinawa --month 2021-02", export)
    assert (len(rows), rows[-1]) == (57, f"okinawa,2021-02-28,surplus,final,{cells('27.99')}")
    assert import_text(export.read_bytes()).change


def test_the_scarcity_price_needs_only_margins_and_the_rest_is_named(export):
    import_text(margins(5))
    with pytest.raises(CommandError, match=r"No dispatch orders \(dispatch\) are loaded for tokyo"):
        compute(TOKYO, export)
    assert not export.parent.exists()
    assert compute(f"{TOKYO} --part scarcity", export)[0][1].endswith("138.00")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (f"--area tokyo --from {DAY} --to {DAY + ONE_DAY}", r"広域予備率\) is not loaded: 2026-07-02\."),
        (f"--area tokyo --from {DAY} --to {DAY - ONE_DAY}", "ends before it begins"),
        (f"--area tokyo --from {DAY}", "Give either --month"),
        ("--area tokyo --month 2026-13", "not a month"),
        ("--area tokyo --month 2021-01 --part scarcity", "no scarcity price"),
        ("--area tokyo --month 2015-01", "marginal_pricing"),
        ("--area tokyo --from 2016-04-01 --to 2036-04-01", "longer than"),
    ],
)
def test_a_refusal_leaves_an_earlier_export_alone(export, arguments, said):
    import_text(*whole_day())
    earlier, _ = compute(TOKYO, export)
    with pytest.raises(CommandError, match=said):
        compute(arguments, export)
    assert export.read_text().splitlines() == earlier


def test_it_says_when_the_lower_cap_was_applied_without_forecasts(export):
    import_text(market(date(2022, 1, 6), alpha_final=[90, 10]))
    rows, notes = compute("--area okinawa --from 2022-01-06 --to 2022-01-06", export)
    assert ",final,80.00,10.00," in rows[1]
    assert "the lower cap was applied: 2022-01-06 slot 1." in notes


@pytest.mark.parametrize(("loaded", "is_said"), [(7, True), (8, False)])
def test_it_says_so_too_while_the_missing_forecasts_could_make_the_day_tight(export, loaded, is_said):
    day = date(2022, 1, 6)
    forecasts = table("date,area,peak_reserve_percent", (f"{day},{a},9" for a in EXCHANGE_AREAS[:loaded]))
    import_text(market(day, alpha_final=90), forecasts)
    assert ("the lower cap" in compute(f"--area okinawa --from {day} --to {day}", export)[1]) == is_said


def test_it_says_when_k_and_l_are_those_of_an_earlier_fiscal_year(export):
    import_text(*(market(day, alpha_preliminary=10) for day in (date(2021, 3, 31), date(2021, 4, 1))))
    options = "--area tohoku --from 2021-03-31 --to 2021-04-01 --status preliminary --part base"
    rows, notes = compute(options, export)
    assert "2021-04-01,shortage,preliminary,11.46," in rows[3]
    assert (
        "k_yen (tohoku) is set for each fiscal year, and an earlier year's value was used: 2021-04-01."
        in notes
    )
