"""Answering a file's questions on the pages, in the API and with import_files."""

import json
import re
import shlex

import pytest
from django.core.management.base import CommandError

from portal.models import Job, ReadingProfile, User
from tests.portal.files.unclear import in_kw, previewed, profile_of, stored_kwh, zipped
from tests.support import tiny
from tests.support.answering import radio_of
from tests.support.api import Program, fields, upload
from tests.support.forms import PageForm, parse, words
from tests.support.world import command, run_jobs

CHECK = "Check again with these answers"


@pytest.fixture
def user(clerk):
    clerk.cookies["django_language"] = "en"
    return User.objects.get(username="clerk")


def after(client, response):
    run_jobs()
    return client.get(response["Location"])


def sent(client, content, name="1.csv"):
    return after(client, client.post("/files/upload/", {"files": upload(content, name)}))


def choosing(client, page, value):
    """Returns the form with this option chosen, in the first question that offers it."""
    return PageForm(client, page, CHECK).fill(**{parse(page).find("input", value=value)["name"]: value})


def saved(client, page):
    return after(client, PageForm(client, page, "Save the import").send())


def test_an_unclear_file_waits_and_its_answer_is_kept_for_good(clerk, user):
    page = sent(clerk, in_kw())
    assert "デマンド値(kW)" in words(parse(page).select_one("#questions table"))
    assert not parse(page).select("#questions > .question-group [checked], .alert.error")
    assert "Save the import" not in words(parse(page))
    answering = choosing(clerk, page, "=kW")
    page = after(clerk, answering.send())
    late = choosing(clerk, page, "=kWh")
    saved(clerk, page)
    assert stored_kwh() == 70

    jobs = Job.objects.count()
    assert "saved already" in words(parse(late.send(follow=True)))
    assert Job.objects.count() == jobs
    number = Job.objects.get(kind="import").result["change"]
    Job.objects.all().delete()
    assert "デマンド値(kW) → the figures" in words(parse(clerk.get(f"/files/imports/{number}/")))
    (table,) = Program(user).rows(f"imports/{number}/readings/")
    assert [(q["id"], q["answer"]) for q in table["questions"] if q["answer"]] == [("unit", "kW")]


def test_an_assumption_is_overruled_and_the_answer_taken_back(clerk, user):
    page = sent(clerk, tiny.readings())
    page = after(clerk, PageForm(clerk, page, CHECK).send())
    assert "replies" not in Job.objects.latest("pk").params
    page = after(clerk, choosing(clerk, page, "=kW").send())
    assert "Figures to check" in words(parse(page).select_one(".doubts"))
    page = after(clerk, choosing(clerk, page, "back").send())
    assert "in force already" in words(parse(page))


def test_like_tables_share_an_answer_but_not_their_points(clerk, user):
    page = sent(clerk, zipped({"a.csv": in_kw(10, ""), "b.csv": in_kw(30, "")}), "all.zip")
    assert len(parse(page).select("#questions > .question-group")) == 1
    boxes = [box["name"] for box in parse(page).select("input[name$=-own]")]
    page = after(
        clerk, PageForm(clerk, page, CHECK).fill(**dict(zip(boxes, ("01", "02"), strict=True))).send()
    )
    second = parse(page).find("option", value="=kW").find_parent("details").select("select")[1]["name"]
    saved(clerk, after(clerk, choosing(clerk, page, "=kW").fill(**{second: "=kWh"}).send()))
    assert (stored_kwh("01"), stored_kwh("02")) == (5, 30)


def test_what_was_previewed_is_saved_though_its_profile_has_changed(clerk, user):
    profile_of(user)
    page = sent(clerk, in_kw())
    assert "(Profile: Vendor)" in words(parse(page))
    profile_of(user, "kWh", replaces=True)
    saved(clerk, page)
    assert stored_kwh() == 70


def test_saving_never_passes_over_an_altered_answer(clerk, user):
    page = after(clerk, choosing(clerk, sent(clerk, in_kw()), "=kW").send())
    page = after(clerk, PageForm(clerk, page, "Save the import").fill(**radio_of(page, "kWh")).send())
    assert "Nothing has been saved yet" in words(parse(page))
    assert stored_kwh() == 60
    saved(clerk, page)
    assert stored_kwh() == 140


def test_a_preview_is_saved_though_its_named_profile_has_gone(clerk, user):
    profile_of(user), profile_of(user, "Wh", name="Other")
    response = clerk.post("/files/upload/", {"files": upload(in_kw()), "profile": "Vendor"})
    ReadingProfile.objects.filter(name="Vendor").delete()
    saved(clerk, after(clerk, response))
    assert stored_kwh() == 70


def test_one_tick_takes_each_tables_likely_point(clerk, user):
    tables = {f"{n}.csv": f"P0000{n}\n{in_kw(point='')}" for n in (1, 2, 3)}
    page = sent(clerk, zipped(tables), "all.zip")
    box = parse(page).select_one("input[name$=-likely]")["name"]
    page = after(clerk, PageForm(clerk, page, CHECK).send())
    assert "replies" not in Job.objects.latest("pk").params
    last = parse(page).select("input[name$=-own]")[-1]["name"]
    PageForm(clerk, page, CHECK).fill(**{box: True, last: "03"}).send()
    given = Job.objects.latest("pk").params["replies"]["given"]
    assert [answers["point"] for _, answers in sorted(given.items())] == ["P00001", "P00002", "03"]


def test_a_profile_that_overrules_a_clear_file_is_pointed_out(market, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(in_kw().replace("デマンド値(kW)", "電力量"), encoding="utf-8")
    assert "picked" not in command("import_files", path, "--answer=unit=kW", "--save-profile=V")
    assert "a.csv: The headings picked the profile V" in command("import_files", path)
    assert "picked" not in command("import_files", path, "--profile=V")


def test_the_admin_says_where_questions_are_answered(clerk, user):
    file = upload("area,voltage,percent,valid_from\ntokyo,low,0.069,2027-04-01\n")
    said = clerk.post("/admin/settlement/lossrate/import/", {"import_file": file, "format": 0}).text
    assert said.count("This page cannot take answers") == 1
    assert "Refused" not in said


def test_the_api_returns_questions_and_takes_answers(user):
    program = Program(user)

    def imported(**options):
        job = program.upload("imports/", 202, in_kw(), **options)
        run_jobs()
        return program.get(f"jobs/{job['id']}/")

    job = imported()
    (question,) = (q for q in job["readings"][0]["questions"] if q["is_open"])
    assert (job["state"], question["id"], question["cause"]["file"]) == ("failed", "unit", "1.csv")
    assert "kW" in [option["value"] for option in question["options"]]
    answers = [{"question": "unit", "answer": "kW"}]
    job = imported(answers=json.dumps([*answers, {"question": "unti", "answer": "kW"}]))
    assert "unti" in job["problems"][0]["message"]
    assert fields(program.upload("imports/", 400, in_kw(), answers="[{}")) == ["answers"]
    assert "no profile called" in program.upload("imports/", 422, in_kw(), profile="Other")[0]["message"]
    assert stored_kwh() == 60
    assert imported(answers=json.dumps(answers), key="one")["state"] == "done"
    program.upload("imports/", 409, in_kw(), answers=json.dumps(answers).replace("kW", "Wh"), key="one")
    assert stored_kwh() == 70


@pytest.mark.parity("post_import_preview_answers", "post_import_preview_profile", "delete_profile")
def test_answers_and_profiles_are_the_same_in_the_api(same_writes, clerk, user):
    program, pk = Program(user), previewed(user).pk
    same_writes(
        page=lambda: choosing(clerk, clerk.get(f"/files/upload/{pk}/"), "=kW").send(),
        api=lambda: program.post(
            f"import-previews/{pk}/answers/", 202, {"answers": [{"question": "unit", "answer": "kW"}]}
        ),
    )
    pk = Job.objects.latest("pk").pk
    written = same_writes(
        page=lambda: (
            PageForm.at(clerk, f"/files/upload/{pk}/", "Save the profile").fill(profile_name="A").send()
        ),
        api=lambda: program.post(f"import-previews/{pk}/profile/", 201, {"name": "A"}),
    )
    assert written["portal.AuditEntry"][0]["action"] == "Saved the profile %(profile)s."
    profile = ReadingProfile.objects.get().pk
    same_writes(
        page=lambda: PageForm.at(clerk, "/files/profiles/", "Delete").send(),
        api=lambda: program.delete(f"profiles/{profile}/"),
    )


def refusal(*words):
    with pytest.raises(CommandError) as refused:
        command("import_files", *words)
    return str(refused.value)


def test_the_command_prints_a_flag_that_answers_only_the_unclear_table(market, tmp_path):
    path = tmp_path / "it's: a=b.zip"
    clear = tiny.readings().splitlines()
    path.write_bytes(zipped({"a.csv": in_kw(), "b.csv": f"{clear[0]}\n{clear[3]}\n"}))
    said = refusal(path)
    assert "1 | 地点番号 | 日付" in said
    flag = shlex.split(re.search(r"--answer \S+unit=kW\b'?", said)[0])
    assert "not asked here" in refusal(path, *flag, "--answer", "unti=kW")
    said = command("import_files", path, *flag)
    assert "デマンド値(kW) -> the figures" in said
    assert "Answered: unit=kW" in said
    assert (stored_kwh("01"), stored_kwh("02")) == (70, 25)
    assert "Check: " in command("import_files", path, *flag, "--answer", f"{path.name} > b.csv:unit=kW")
    assert stored_kwh("02") == 12.5


def test_the_command_saves_a_profile_that_the_same_headings_pick(market, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(in_kw(), encoding="utf-8")
    assert "Saved the profile V." in command("import_files", path, "--answer=unit=kW", "--save-profile=V")
    path.write_text(in_kw(150), encoding="utf-8")
    assert "--replace-profile" in refusal(path, "--save-profile=V")
    assert "--answer unit=kW" in refusal(path, "--profile=-")
    assert stored_kwh() == 70
    assert "unit=kW (profile V)" in command("import_files", path)
    assert stored_kwh() == 75
