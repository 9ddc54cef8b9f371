"""Members' forecasts, on their way into the holder's plan."""

from datetime import datetime, timedelta

import pytest
from django.utils import timezone

from portal.models import Notice
from portal.models.drafts import Draft
from portal.models.forecasts import Forecast
from portal.workflows.members.forecasts import close_answered_notices
from portal.workflows.members.reminders import remind_of_forecasts
from settlement.vocabulary import JAPAN
from tests.portal.members import scene
from tests.portal.members.scene import DAY, EVE, GROUP
from tests.support.api import Program, upload
from tests.support.forms import PageForm, parse, words
from tests.support.world import flat, import_text, make_user


def send(user, member, kwh, status=200, day=DAY):
    days = [{"date": str(day), "kwh": [kwh] * 48}]
    return Program(user).post(f"members/L/from/{member}/forecasts/", status, {"days": days})


def states(user):
    days = Program(user).get("members/L/forecasts/", first_date=str(DAY))["days"]
    return {row["member"]: row["forecast_state"] for row in days}


def test_a_forecast_reaches_the_plan_only_when_the_holder_submits_it(users, sign_in, clock):
    holder, three, five = users
    import_text(scene.plan(m=80))
    send(three, "3", 25)
    assert states(holder) == {"3": "newer", "5": "not_sent"}
    assert (states(three), states(five)) == ({"3": "newer"}, {"5": "not_sent"})
    notice = Notice.objects.get(key__startswith="forecast:")
    assert (notice.party, send(three, "3", 25)["changed"]) == ("2", [])

    client = sign_in(holder)
    preview = PageForm.at(client, f"/plans/days/L/{DAY}/", "Take the forecasts").send(follow=True)
    assert "If your own demand line includes them" in preview.text
    assert Draft.objects.get().plan.kwh[:, 0].tolist() == [80, 80, 25]  # Nothing is balanced.
    assert (states(holder)["3"], states(three)["3"]) == ("in_draft", "newer")
    send(three, "3", 30)
    assert "lacks the latest forecast of Member" in client.get(preview.redirect_chain[-1][0]).text

    preview = PageForm.at(client, f"{GROUP}forecasts/", "Take the forecasts").send(follow=True)
    PageForm(client, preview, "Submit").send()
    assert states(three) == {"3": "in_plan"}
    close_answered_notices(timezone.now())
    notice.refresh_from_db()
    assert notice.closed_at

    clock.shift(timedelta(minutes=1))
    import_text(scene.plan(m=50, m3=29))
    assert states(three) == {"3": "differs"}


def test_closed_slots_keep_their_figures(users, clock):
    import_text(scene.plan(m=60, m3=20))
    clock.move_to(datetime(2026, 7, 1, 0, 10, tzinfo=JAPAN))
    sent = send(users[1], "3", 25)
    assert (sent["days"][0]["forecast"]["kwh"][2:4], sent["days"][0]["is_late"]) == ([20, 25], True)
    assert "past gate closure keep" in sent["notes"][0]["message"]
    assert "Every slot" in str(send(users[1], "3", 25, 422, EVE))
    clock.shift(timedelta(hours=1))
    Program(users[0]).post("members/L/forecasts/take/", 200, {})
    assert Draft.objects.get().plan.kwh[1, 4:6].tolist() == [20, 25]
    clock.shift(timedelta(days=1))
    assert states(users[1]) == {"3": "missed"}


def test_nobody_else_reads_or_sends_a_members_forecast(users, sign_in):
    holder, three, five = users
    send(three, "3", 4321)
    for user in (five, holder, make_user("other", staff=["1"], clerk=["tokyo"])):
        send(user, "3", 1, 404)
        assert sign_in(user).get(f"{GROUP}from/3/{DAY}/").status_code == 404
    assert "4,321" in sign_in(holder).get(f"{GROUP}forecasts/{DAY}/").text
    assert "Member" not in words(parse(sign_in(five).get("/members/")).select_one("table"))
    assert sign_in(make_user("staff", staff=["5"])).get(f"{GROUP}forecasts/{DAY}/").status_code == 404


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"text": f"{EVE},{flat(1)}\n{DAY},{flat(1)},1"}, "2 This one has 49"),
        ({"text": f"{DAY}\t" + "\t".join(["1"] * 47 + ["-1"])}, "1 48 -1"),
        ({"text": f"{DAY},{flat(1)}\n{DAY},{flat(2)}"}, "given twice"),
        ({"text": f"2026-07-02,{flat(1)}"}, "no supply point"),
        ({"text": ""}, "1 to 62 days"),
        ({"files": scene.forecast_file(1).replace(",1\n", ",\n")}, "1.csv 2 48"),
        ({"files": "retailer," + scene.forecast_file(1).replace("\n2026", "\n5,2026")}, "of 3 in L only"),
    ],
)
def test_bad_figures_are_refused_whole(users, sign_in, given, says):
    given = {name: upload(value) if name == "files" else value for name, value in given.items()}
    page = words(parse(sign_in(users[1]).post(f"{GROUP}from/3/", given)))
    assert says in page.replace("A row needs its date and then 48 figures. ", "")
    assert not Forecast.objects.exists()


def test_the_file_to_fill_in_can_be_sent_back(users, sign_in):
    import_text(scene.plan(m=60, m3=20))
    client = sign_in(users[1])
    client.cookies["django_language"] = "ja"
    content = client.get(f"{GROUP}from/3/forecasts.csv").getvalue()
    assert client.post(f"{GROUP}from/3/", {"files": upload(content)}).status_code == 302
    assert [(f.date, f.total_kwh) for f in Forecast.objects.all()] == [(DAY, 960)]


@pytest.mark.parametrize(("lines", "kwh"), [({"m": 60, "m3": 40}, [40, 40, 80]), ({"m3": 40}, [40, 80, 40])])
def test_a_program_that_fits_demand_to_the_trades_leaves_a_forecast_alone(users, lines, kwh):
    import_text(scene.plan(**lines))
    send(users[1], "3", 40)
    stamp = Program(users[0]).get(f"plans/L/{DAY}/draft/")["stamp"]
    Program(users[0]).post(f"plans/L/{DAY}/draft/edit/", 200, {"stamp": stamp, "action": "balance"})
    assert Draft.objects.get().plan.kwh[:, 0].tolist() == kwh


def test_a_member_is_reminded_before_the_deadline_if_its_group_uses_forecasts(users):
    def reminded(hour=None):
        if hour:
            remind_of_forecasts(timezone.now() + timedelta(hours=hour - 9))
        notices = Notice.objects.filter(key__startswith="forecast-due:", closed_at=None, for_retailers=True)
        return [notice.party for notice in notices]

    assert reminded(9) == []
    send(users[1], "3", 25)
    assert [reminded(hour) for hour in (8, 9, 12, 11)] == [[], ["5"], [], ["5"]]
    send(users[2], "5", 0)
    assert reminded() == []
