import pytest

from settlement.models import Run
from tests.support import tiny
from tests.support.world import import_text, make_user, run_jobs, settle


@pytest.fixture
def clerk(sign_in):
    return sign_in(make_user("clerk", clerk=["tokyo"]))


def test_a_clerk_starts_a_run_watches_it_and_sees_its_charges(clerk):
    import_text(*tiny.everything())
    waiting = clerk.post("/runs/new/", tiny.RUN_FORM, follow=True)
    progress = f"/jobs/{waiting.context['job'].pk}/progress/"
    assert "<progress" in clerk.get(progress).text
    run_jobs()
    assert clerk.get(progress)["HX-Refresh"] == "true"
    totals = clerk.get(waiting.request["PATH_INFO"]).context["totals"]
    assert (totals["total_shortage_yen"], totals["total_surplus_yen"]) == (2400, 4800)
    assert "4,800" in clerk.get("/runs/?month=2026-07&area=tokyo").text
    assert "4,800" not in clerk.get("/runs/?month=2026-08").text


def test_a_run_that_lacks_readings_lists_them_and_has_no_files(clerk):
    import_text(*tiny.MASTER, tiny.plans(), tiny.prices())
    page = clerk.post("/runs/new/", tiny.RUN_FORM).url
    run_jobs()
    assert "No reading for 02 on 2026-07-01" in clerk.get(page).text
    assert clerk.get(f"{page}charges.csv").status_code == 404


@pytest.mark.parametrize(
    ("wrong", "said"),
    [({"area": "kansai"}, "Select a valid choice"), ({"last_date": "2026-06-30"}, "ends before it begins")],
)
def test_a_run_that_cannot_start_says_why(clerk, wrong, said):
    import_text(*tiny.everything())
    assert said in clerk.post("/runs/new/", tiny.RUN_FORM | wrong).text
    assert not Run.objects.exists()


def test_a_clerk_of_another_area_cannot_open_a_run_even_as_a_participant_in_it(sign_in):
    import_text(*tiny.everything())
    run = settle("tokyo", tiny.DAY)
    other = sign_in(make_user("other", clerk=["kansai"], staff=["1"]))
    assert other.get(f"/runs/{run.pk}/").status_code == 404
    assert other.get(f"/runs/{run.pk}/imbalances.csv").status_code == 404


def test_pages_are_japanese_until_the_user_switches(client, db):
    assert "ログイン" in client.get("/sign-in/", headers={"Accept-Language": "en"}).text
    assert "Sign in" in client.post("/language/", {"language": "en", "next": "/sign-in/"}, follow=True).text
