from functools import partial

import pytest

from billing.models import Deposit
from settlement.problems import Refused
from tests.portal.exposure.scene import A_DAY, deposit, july, load, parameters
from tests.support.api import Program
from tests.support.forms import parse, words
from tests.support.world import import_text, make_user, settle

PAGE = "/exposure/tokyo/2/"


@pytest.fixture
def clerk(sweep):
    load(1, 2)
    settle("tokyo", july(1))
    import_text(parameters(exposure_alert_yen=1000), deposit(777))
    sweep(3)
    return make_user("clerk", clerk=["tokyo"])


def test_a_clerk_gets_a_ranked_list_that_leads_to_the_switch_and_to_the_days(clerk, sign_in):
    client, program = sign_in(clerk), Program(clerk)
    rows = program.rows("exposure/")
    assert [(row["party"], row["uncovered_yen"], row["signs"]) for row in rows] == [
        ("2", 2 * A_DAY - 777, ["uncovered"]),
        ("1", 0, []),
    ]
    assert [row["party"] for row in program.rows("exposure/", flagged=True)] == ["2"]
    assert [row["party"] for row in program.rows("exposure/", search="gEN")] == ["1"]
    table = client.get("/exposure/csv/").getvalue()
    assert table == program.get("exposure/file/")
    assert b"tokyo,2,Load,0,2640,2640,0,5280,777,4503,94.1,,5.9,uncovered,2026-07-03 09:00" in table

    listed = client.get("/exposure/")
    assert "Alerts are off" in words(parse(listed))
    switch = client.get(listed.context["standings"][0][1]).context["adminform"].form
    assert (switch["parameter"].value(), switch["area"].value()) == ("exposure_alerts", "tokyo")
    statement = "/statements/months/2026-07/L/?stage=shuseiho&holder=2"
    assert statement.replace("&", "&amp;") in client.get(PAGE).content.decode()
    assert client.get(statement).status_code == 200


def test_a_party_sees_its_own_figure_and_nobody_sees_anothers(clerk, sign_in):
    own, path = make_user("own", staff=["2"]), "areas/tokyo/exposure/2/"
    assert [row["party"] for row in Program(own).rows("exposure/")] == ["2"]
    found = Program(own).get(path)
    assert (found["exposure_yen"], found["signs"], found["deposits"][0]["deposit_yen"]) == (5280, [], 777)
    assert [line["source"] for line in found["lines"]] == ["shuseiho", "readings"]
    for page in (PAGE, "/exposure/"):
        text = words(parse(sign_in(own).get(page)))
        assert ("5,280" in text, "threshold" in text, "Gen" in text) == (True, False, False)
    for other in (make_user("member", retailer=["3"]), make_user("far", clerk=["kansai"])):
        Program(other).get(path, 404)
        assert "2" not in [row["party"] for row in Program(other).rows("exposure/")]
        assert sign_in(other).get(PAGE).status_code == 404
    assert (
        sign_in(other).post(f"{PAGE}deposit/", {"valid_from": july(1), "deposit_yen": 1}).status_code == 404
    )


def test_a_deposit_is_the_same_on_the_page_and_in_the_api_and_counts_at_once(clerk, sign_in, same_writes):
    client, program = sign_in(clerk), Program(clerk)
    given = {"valid_from": str(july(3)), "deposit_yen": 5000, "remarks": "Cash"}
    changes = same_writes(
        page=partial(client.post, f"{PAGE}deposit/", given),
        api=partial(program.post, "master/deposits/", 201, given | {"party": "2", "area": "tokyo"}),
    )
    assert changes["billing.Deposit"][0]["deposit_yen"] == 5000
    client.post(f"{PAGE}deposit/", given | {"deposit_yen": 5200})
    assert program.rows("exposure/")[0]["uncovered_yen"] == 80
    assert Deposit.in_force().count() == 2


def test_a_file_of_deposits_is_checked(sweep):
    for file, column in ((deposit(-1), "deposit_yen"), (deposit(1, party="99"), "party")):
        with pytest.raises(Refused) as refused:
            import_text(file)
        assert [(problem.row, problem.column) for problem in refused.value.problems] == [(2, column)]
    import_text('事業者コード,エリア,適用開始日,保証金額,備考\n2,東京,2026/7/1,"1,000",現金\n')
    assert Deposit.in_force().get().row == ("2", "tokyo", july(1), 1000, "現金")
