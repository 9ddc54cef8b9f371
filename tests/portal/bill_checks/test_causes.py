"""Each wrong bill is worked out plainly in scene.py, and the portal has to name what was done to it."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from django.utils import timezone, translation

from billing.formats.billed_slots import pack_slots, unpack_slots
from billing.queries.bill_checks.findings import explain
from billing.queries.bill_checks.reading import read_slots
from billing.queries.bill_checks.ways import Ways
from settlement.calc.amounts import Amounts
from settlement.queries.statements import statement
from tests.portal.bill_checks.scene import (
    DAYS,
    FINAL,
    PRELIMINARY,
    READINGS,
    SLOTS,
    bill,
    checked,
    demand,
    generation,
    load,
    load_of,
    plan_of,
    plans,
    slots_file,
)
from tests.support.api import Program

RIGHT = bill(demand())


def explainer(user, contract="L", doubted=(), trades=None):
    """The company's side is read once for all of a test's bills."""
    check = checked(user, contract)
    own = statement(check.standing.basis, check.standing.of.account)
    ways = Ways(check.standing.basis, own, check.unconfirmed if trades is None else trades, doubted)

    def explained(totals, slots=None):
        billed = Amounts.of(list(totals.values()))
        found = explain(ways, billed, slots, DAYS)
        assert sum(one.yen for one in found.findings) == billed.net_with_tax - own.amounts.net_with_tax
        return found

    return explained


def named(found):
    return [(one.cause.value, one.fit.value, one.detail) for one in found.findings]


def at_rates(low, high):
    return lambda at: load_of(at, {"01": Fraction(low) / 100, "02": Fraction(high) / 100})


def without_x(is_cut, kwh=300):
    return lambda at: plan_of(at) - kwh * is_cut(at)


def netted(totals):
    kwh, yen = (totals[f"shortage_{unit}"] - totals[f"surplus_{unit}"] for unit in ("kwh", "yen"))
    assert kwh > 0 < yen
    return dict(zip(totals, (kwh, yen, yen // 10, 0, 0, 0), strict=True))


def with_tax(sen):
    return sum(sen) // 100 * 11 // 10


@translation.override("en")
def test_totals_alone_name_their_cause(aoi):
    explained, last = explainer(aoi), [at for at in SLOTS if at[0] == DAYS[2]]
    evening = {(DAYS[1], slot) for slot in range(35, 41)}
    assert named(explained(RIGHT)) == []
    for totals, cause, detail in (
        (bill(demand(), amount=lambda sen: sum(sen) // 100 + 1), "rounding", ""),
        (
            bill(demand(), amount=lambda sen: sum(s // 100 for s in sen)),
            "rounding",
            "Yen are rounded in each slot",
        ),
        (bill(demand(), tax=lambda yen: yen // 10 + 1), "rounding", "The tax is rounded another way"),
        (bill(demand(), tax=lambda yen: yen * 8 // 100), "tax_rate", "8%"),
        (bill(demand(), tax=lambda yen: 0), "tax_rate", "0%"),
        (
            bill(demand(), tax=lambda yen: yen // 11),
            "tax_rate",
            "It is worked out as if the amounts included it",
        ),
        (bill(demand(), tax=lambda yen: 777), "tax_unknown", ""),
        (bill(demand(), amount=with_tax), "tax", ""),
        (bill(demand(), amount=with_tax, tax=lambda yen: 0), "tax", ""),
        (bill(demand(), amount=lambda sen: sum(sen) // 110), "tax_taken_out", ""),
        (bill([(-kwh, sen) for kwh, sen in demand()]), "sign", ""),
        (netted(RIGHT), "netted", "Over the month"),
        (bill(demand(price=PRELIMINARY.get)), "preliminary", ""),
        (
            bill(demand(price=lambda at: (PRELIMINARY if at in last else FINAL)[at])),
            "preliminary",
            "2026-07-03",
        ),
        (bill(demand(plan=lambda at: 400)), "corrected", ""),
        (bill(demand(actual=at_rates(0, 0))), "losses", ""),
        (bill(demand(actual=at_rates("7.4", "4.1"))), "loss_rate", "Low voltage 7.4%, High voltage 4.1%"),
        (bill(demand(actual=at_rates("6.9", "4.6"))), "loss_rate", "Low voltage 6.9%, High voltage 4.6%"),
        (
            bill(demand(actual=at_rates(5, 5))),
            "loss_rate",
            "Low voltage 5%, High voltage 5% / Low voltage 4.99%, High voltage 4.99%",
        ),
        (
            bill(demand(actual=lambda at: load_of(at, rounded=math.floor))),
            "rounding",
            "Load is rounded another way when losses are added",
        ),
        (bill(demand(slots=SLOTS[:96])), "day_missing", "2026-07-03"),
        (bill(demand(slots=SLOTS[:48])), "day_missing", "2026-07-02 – 2026-07-03"),
        (bill(demand(slots=SLOTS + last)), "day_doubled", "2026-07-03"),
        (bill(demand(plan=without_x(lambda at: True))), "unconfirmed", "Purchase from X"),
        (bill(demand(plan=without_x(last.__contains__))), "unconfirmed", "Purchase from X: 2026-07-03"),
        (
            bill(demand(plan=without_x(evening.__contains__))),
            "unconfirmed",
            "Purchase from X: 2026-07-02 17:00 – 20:00",
        ),
    ):
        # Days, and rates that are not loaded, are picked to suit the bill.
        is_fitted = "2026" in detail or ("%" in detail and "7.4%" not in detail)
        assert named(explained(totals)) == [(cause, "fitted" if is_fitted else "exact", detail)]


@translation.override("en")
def test_what_totals_cannot_prove_is_not_claimed(aoi):
    explained = explainer(aoi)
    (less,) = explained(bill(demand(plan=without_x(lambda at: at[1] == 20, 90)))).findings
    assert (less.cause, less.fit) == ("unconfirmed", "possible")
    assert less.detail.endswith("270 kWh fits within these unconfirmed trades: Purchase from X (43,200 kWh).")
    # An unconfirmed purchase can only fall, and only at the prices of its slots.
    assert named(explained(bill(demand(plan=lambda at: plan_of(at) + 90 * (at[1] == 20))))) == [
        ("unknown", "none", "")
    ]
    dear = bill([*demand(), (-10, 90_000)])
    assert named(explained(dear)) == [("unknown", "none", "")]
    (spread,) = explainer(aoi, trades=[])(bill(demand(actual=at_rates("12", "9")))).findings
    assert (spread.cause, spread.fit, spread.detail[0]) == ("actual", "possible", "+")
    (priced,) = explained(bill(demand(price=lambda at: FINAL[at] + 50))).findings
    assert (priced.cause, priced.fit) == ("price", "possible")
    assert "Mean shortage price" in priced.detail
    assert named(explained(RIGHT | {"surplus_kwh": 12})) == [("kwh_only", "possible", "")]


@translation.override("en")
def test_the_tso_is_not_blamed_for_an_input_that_the_company_lacks(aoi, tmp_path):
    explained, submitted = explainer(aoi, doubted=DAYS), {"plan": lambda at: 400}
    for slots in (None, kept(tmp_path, slots_file(**submitted))):
        found = explained(bill(demand(**submitted)), slots)
        assert [one[:2] for one in named(found)] == [("our_inputs", "possible")]
    assert named(explained(bill(demand(price=PRELIMINARY.get)))) == [("preliminary", "exact", "")]


@translation.override("en")
def test_causes_that_fit_alike_are_all_named_and_none_is_confirmed(aoi):
    check = checked(aoi, "L")
    own, x = statement(check.standing.basis, check.standing.of.account), check.unconfirmed[0]
    ways = Ways(check.standing.basis, own, [x, x._replace(counterparty="W")])
    billed = Amounts.of(list(bill(demand(plan=without_x(lambda at: True))).values()))
    assert named(explain(ways, billed, None, DAYS)) == [
        ("unconfirmed", "fitted", "Purchase from X / Purchase from W")
    ]


@pytest.mark.once
def test_a_request_gives_up_adding_meters_and_names_no_cause_meanwhile(aoi, monkeypatch, sign_in):
    program, url = Program(aoi), "bill-checks/2026-07/L/"
    program.put(url, 200, bill(demand(actual=at_rates(0, 0))))
    monkeypatch.setattr("billing.queries.bill_checks.ways.READING_SECONDS", -1)
    assert [program.get(url)[name] for name in ("is_searching", "causes")] == [True, []]
    program.post(f"{url}question/", 422, {})
    assert 'hx-select="#causes"' in sign_in(aoi).get(f"/{url}").text


@translation.override("en")
def test_two_causes_share_the_difference(aoi):
    explained = explainer(aoi)
    totals = bill(demand(price=PRELIMINARY.get), tax=lambda yen: yen * 8 // 100)
    assert named(explained(totals)) == [("preliminary", "exact", ""), ("tax_rate", "fitted", "8%")]
    near = explained(bill([*demand(plan=lambda at: 400), (-3, 1000)]))
    assert named(near) == [("corrected", "near", ""), ("unknown", "none", "")]
    assert abs(near.findings[1].yen - 33) <= 3


@translation.override("en")
def test_the_tso_is_not_blamed_for_what_an_overstated_purchase_explains(aoi, tmp_path):
    """On the last day L claims 50 kWh more from X than it needs. Matched with X's figure, its plan is 410."""
    lines = {"L,{},demand,,,,,": 410, "L,{},purchase,,,X,,": 360, "L,{},purchase,,,Y,,": 100}
    load(plans(lines, DAYS[2:]))
    explained = explainer(aoi)
    matched = {"plan": lambda at: plan_of(at) + 10 * (at[0] == DAYS[2])}
    found = explained(bill(demand(**matched)), kept(tmp_path, slots_file(**matched)))
    assert [one[:2] for one in named(found)] == [("unconfirmed", "possible")]
    assert found.findings[0].detail.endswith("The plan as submitted gives the same figures.")
    (cause,) = found.slots.causes
    assert (cause.cause, len(cause.slots), cause.slots[0].counterparties) == ("unconfirmed", 48, ["X"])
    # No trade can raise the first day's plan from 360.
    submitted = {"plan": lambda at: 400 + 10 * (at[0] == DAYS[2])}
    found = explained(bill(demand(**submitted)), kept(tmp_path, slots_file(**submitted)))
    assert [(one.cause, len(one.slots)) for one in found.slots.causes] == [("corrected", 96)]


@translation.override("en")
def test_a_generation_contracts_groups(aoi):
    explained = explainer(aoi, "G")
    assert named(explained(bill(generation()))) == []
    assert named(explained(bill(generation(FINAL)))) == [("fit_price", "exact", "")]
    unsold = [(kwh + 190, sen) for kwh, sen in generation()]
    assert named(explained(bill(unsold))) == [("unconfirmed", "exact", "Sale to Z")]


@translation.override("en")
def test_groups_that_are_netted(aoi):
    check = checked(aoi, "G")
    own = statement(check.standing.basis, check.standing.of.account)
    ordinary = replace(own, days=[replace(day, bases={}) for day in own.days])
    totals = bill([(READINGS["P1"][at] + READINGS["P2"][at] - 380, FINAL[at]) for at in SLOTS])
    found = explain(Ways(check.standing.basis, ordinary, []), Amounts.of(list(totals.values())), None, DAYS)
    assert named(found) == [("netted", "exact", "Across groups")]


def kept(tmp_path, text):
    (path := tmp_path / f"{timezone.now().timestamp()}").write_text(text)
    return unpack_slots(pack_slots(read_slots("slots.csv", path, "L", DAYS)[0]))


@translation.override("en")
def test_slots_tell_causes_apart_with_the_yen_of_each(aoi, tmp_path):
    explained, misread, cut, early = explainer(aoi), (DAYS[1], 20), (DAYS[1], 30), (DAYS[2], 5)
    wrong = {
        "actual": lambda at: load_of(at) + 1000 * (at == misread),
        "plan": without_x(cut.__eq__, 120),
        "price": lambda at: (PRELIMINARY if at == early else FINAL)[at],
    }
    found = explained(bill(demand(**wrong)), kept(tmp_path, slots_file(**wrong)))
    assert (found.slots.compared, found.slots.differing, found.slots.adds_up) == (144, 3, True)
    assert [(one.cause, one.detail, [s[:2] for s in one.slots]) for one in found.slots.causes] == [
        ("actual", "", [misread]),
        ("unconfirmed", "Purchase from X", [cut]),
        ("preliminary", "", [early]),
    ]
    sen = [
        1000 * FINAL[misread],
        120 * FINAL[cut],
        (load_of(early) - 400) * (PRELIMINARY[early] - FINAL[early]),
    ]
    assert [one.slots[0].amount for one in found.slots.causes] == [10 * figure for figure in sen]
    assert [one.cause for one in found.findings] == ["actual", "unconfirmed", "preliminary"]

    # With only the imbalance, the yen are worked out at our own prices.
    del wrong["price"]
    found = explained(bill(demand(**wrong)), kept(tmp_path, slots_file(**wrong, columns=["imbalance_kwh"])))
    assert [(one.cause, one.slots[0].amount) for one in found.slots.causes] == [
        ("unknown", 10 * sen[0]),
        ("unconfirmed", 10 * sen[1]),
    ]


@translation.override("en")
def test_slots_that_do_not_add_up_are_said(aoi, tmp_path):
    explained, totals = explainer(aoi), bill([*demand(), (-100, 1000)])
    found = explained(totals, kept(tmp_path, slots_file()))
    assert (named(found), found.slots.adds_up) == ([("not_added", "exact", "")], False)
    assert f"{RIGHT['shortage_kwh']:,} against {totals['shortage_kwh']:,}" in found.slots.notes[0]
    part = explained(RIGHT, kept(tmp_path, slots_file(slots=SLOTS[:50]))).slots
    assert (part.adds_up, part.compared) == (None, 50)
    assert part.notes == [
        "The bill's slots do not add up to its totals, and are incomplete on 2026-07-02 – 2026-07-03."
    ]
