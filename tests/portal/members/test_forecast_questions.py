"""Members' files that need answers."""

import json

import pytest

from portal.models.forecasts import Forecast
from tests.portal.members.scene import DAY, GROUP, forecast_file
from tests.support.answering import answer_on
from tests.support.api import Program, upload
from tests.support.forms import PageForm, parse, words
from tests.support.world import flat, make_user

IN_KW = f"単位:kW\n{forecast_file(30)}"
KW = json.dumps([{"question": "unit", "answer": "kW"}])
OWN = "members/L/from/3/forecasts/file/"


def send(client, file=IN_KW, member=3, **fields):
    return client.post(f"{GROUP}from/{member}/", {"files": upload(file), **fields}, follow=True)


def sent():
    return [int(forecast.kwh[0]) for forecast in Forecast.objects.order_by("pk")]


def test_a_clear_file_is_sent_at_once_and_an_unclear_one_after_its_answers(users, sign_in):
    client = sign_in(users[1])
    assert "1.csv: date → date" in words(parse(send(client, forecast_file(30))))
    assert "apart from the pasted rows" in send(client, text=f"{DAY},{flat(1)}").text
    page = answer_on(client, send(client), "kW")
    assert (page.context["days"], sent()) == ([(DAY, 720, 15)], [30])
    assert sign_in(make_user("colleague", retailer=["3"])).get(page.wsgi_request.path).status_code == 404
    PageForm(client, page, "Send").send()
    assert sent() == [30, 15]


def test_pasted_rows_under_another_unit_are_refused(users, sign_in):
    page = sign_in(users[1]).post(f"{GROUP}from/3/", {"text": f"日付,需要(MWh)\n{DAY},{flat(1)}"})
    assert ([problem.row for problem in page.context["problems"]], sent()) == ([1], [])


@pytest.mark.parity("post_member_forecast_profile")
def test_a_profile_is_one_members_and_its_answers_are_shown_first(same_writes, users, sign_in):
    client, program = sign_in(users[1]), Program(users[1])
    assert program.client.post(f"/api/v1/{OWN}", {"files": upload(IN_KW)}).json()["readings"]
    page = answer_on(client, send(client), "kW")
    same_writes(
        page=lambda: client.post(page.wsgi_request.path, {"save_profile": "", "profile_name": "Ours"}),
        api=lambda: program.upload(f"{OWN}profile/", 201, IN_KW, answers=KW, name="Ours"),
    )
    both = sign_in(make_user("both", retailer=["3", "5"]))
    assert send(both, member=5).context["questions"].is_open
    assert "Profile: Ours" in words(parse(send(both)))
    assert sent() == []
    answered = program.upload(OWN, 200, IN_KW)["readings"][0]["questions"]
    assert ([q["profile"] for q in answered if q["answer"]], sent()) == (["Ours"], [15])
