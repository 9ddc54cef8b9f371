import pytest

from settlement.calc.lots import as_mw, in_lots


@pytest.mark.parametrize(
    ("kwh", "mw", "lots_mw", "remainder"),
    [
        (0, "0.000", "0.0", 0),
        (25, "0.050", "0.0", 25),
        (26, "0.052", "0.1", -24),
        (-25, "-0.050", "0.0", -25),
        (-1_226, "-2.452", "-2.5", 24),
        (5_100, "10.200", "10.2", 0),
    ],
)
def test_a_slots_kwh_become_mw_and_the_nearest_lots(kwh, mw, lots_mw, remainder):
    lots = in_lots(kwh)
    assert (str(as_mw(kwh)), str(lots.mw), lots.remainder_kwh) == (mw, lots_mw, remainder)
    assert lots.kwh + lots.remainder_kwh == kwh
