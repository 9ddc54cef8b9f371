import csv
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from python_calamine import CalamineWorkbook

from portal.models import Job
from settlement.file_store import path_of
from settlement.models import Change, Party, SourceFile
from settlement.problems import Refused
from tests.support import tiny
from tests.support.tiny import first_reading
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user, run_jobs

pytestmark = pytest.mark.usefixtures("market")
READINGS = f"地点,日付,データ区分,{SLOT_HEADINGS}\n"
CORRECTED = (READINGS + f"01,2026/7/1,確定,61.5,{flat(60)[3:]}\n01,2026/7/2,確定,{flat(7)}\n").encode("cp932")


def upload(client, *contents, to="/files/upload/"):
    files = [SimpleUploadedFile("検針.csv", c.encode() if isinstance(c, str) else c) for c in contents]
    url = client.post(to, {"files": files}).url
    run_jobs()
    return url


def test_a_preview_says_what_was_recognised_and_replaced_and_stores_nothing(clerk):
    page = clerk.get(upload(clerk, CORRECTED, "party,name,registration_number,address\n1,New name,,\n"))

    for shown in ("CP932", "Meter readings", "01 2026-07-01 final", "60.000 ⇒ <strong>61.500", "New name"):
        assert shown in page.text
    counts = {c["kind"]: (c["added"], c["replaced"]) for c in page.context["result"]["summary"]}
    assert counts == {"meters": (1, 1), "parties": (0, 1)}
    assert first_reading() == 60_000


def test_a_japanese_preview_has_japanese_words(sign_in):
    clerk = sign_in(make_user("clerk", clerk=["tokyo"]), "ja")
    assert "01 2026-07-01 確定" in clerk.get(upload(clerk, CORRECTED)).text


def test_saving_is_a_job_and_a_second_click_adds_nothing(clerk):
    url = upload(clerk, CORRECTED)
    for _ in range(2):
        clerk.post(url, {"reason": "Meter changed"})
    assert "<progress" in clerk.get(url).text
    run_jobs()

    change = Change.objects.get(reason="Meter changed")
    assert f"stored as change {change.number}" in clerk.get(url).text
    assert Job.objects.filter(kind="import").count() == 1
    assert first_reading() == 61_500
    assert "Imported" in clerk.get("/files/upload/").text


def test_a_replaced_plan_and_readings_that_become_missing_are_pointed_out(clerk):
    blank = READINGS + f"01,2026-07-01,final,{flat('')}\n"
    page = clerk.get(upload(clerk, tiny.plans().replace("80", "81"), blank)).text
    assert "3840 ⇒ <strong>3888" in page
    assert "replaces values in force with missing ones" in page


def test_errors_are_listed_and_download_beside_their_rows(clerk):
    wrong = READINGS + f"01,2026/7/2,確定,{flat(1)}\n02,2026/7/2,確定,=1+1,{flat(1)[2:]}\n"
    url = upload(clerk, wrong, READINGS + f"99,2026/7/2,確定,{flat(1)}\n")
    assert "Errors found: 2" in clerk.get(url).text

    as_csv = clerk.get(f"{url}errors/?format=csv").content
    rows = list(csv.reader(io.StringIO(as_csv.decode("utf-8-sig"))))
    assert rows[0][:5] == ["File", "Row", "What is wrong", "地点", "日付"]
    assert rows[1][:2] + rows[1][3:7] == ["検針.csv", "3", '="02"', "2026/7/2", "確定", "'=1+1"]
    assert "not a number" in rows[1][2]
    assert (rows[3][0], rows[3][3]) == ("検針.csv (2)", "99")
    book = CalamineWorkbook.from_filelike(io.BytesIO(clerk.get(f"{url}errors/").content))
    assert book.get_sheet_by_index(0).to_python()[1][3:7] == ["02", "2026/7/2", "確定", "=1+1"]

    with pytest.raises(Refused, match="list of errors"):
        import_text(as_csv)
    clerk.post(url, {})
    assert not Job.objects.filter(kind="import").exists()


def test_staff_download_the_errors_of_their_plans(sign_in):
    staff = sign_in(make_user("staff", staff=["1"]))
    page = staff.get(upload(staff, tiny.plans().replace("100", "1.5", 1), to="/plans/upload/"))
    url = f"/files/plan-uploads/{page.resolver_match.kwargs['pk']}/errors/"
    assert url in page.text
    assert "whole number" in staff.get(f"{url}?format=csv").text
    assert sign_in(make_user("other", staff=["2"])).get(url).status_code == 404


def test_files_that_went_wrong_after_their_preview_are_refused_when_saved(clerk):
    party = import_text("party,name,registration_number,address\n9,Late,,\n").change
    url = upload(clerk, "contract,party,kind,area,valid_from,valid_to\nN,9,demand,tokyo,2026-01-01,\n")
    clerk.post(f"/files/imports/{party.number}/", {"reason": "Wrong company"})
    assert "may be out of date" in clerk.get(url).text
    clerk.post(url, {})
    run_jobs()
    assert "Nothing was stored" in clerk.get(url).text
    assert not Party.in_force().filter(party="9").exists()


def test_a_preview_whose_files_were_cleared_away_asks_for_them_again(clerk):
    url = upload(clerk, CORRECTED)
    path_of(Job.objects.get(kind="import_preview").params["files"][0][1]).unlink()
    again = clerk.post(url, {"again": ""}).url
    run_jobs()
    assert "no longer kept" in clerk.get(again).text


def test_only_its_sender_sees_a_preview(clerk, sign_in):
    url, other = upload(clerk, "nonsense"), sign_in(make_user("other", clerk=["tokyo"]))
    assert other.get(url).status_code == other.get(f"{url}errors/").status_code == 404
    assert sign_in(make_user("staff", staff=["1"])).get("/files/upload/").status_code == 403


def test_an_import_is_found_downloaded_and_withdrawn(clerk):
    number = import_text(CORRECTED).change.number
    url, source = f"/files/imports/{number}/", SourceFile.objects.get(change__number=number)
    assert url in clerk.get("/files/imports/?file=1.CSV").text
    assert "No import was found" in clerk.get("/files/imports/?file=other").text
    assert clerk.get(f"/files/imports/sources/{source.pk}/").getvalue() == CORRECTED

    assert "required" in clerk.post(url, {"reason": ""}).text
    assert first_reading() == 61_500
    assert "It was withdrawn" in clerk.post(url, {"reason": "Wrong month"}, follow=True).text
    assert first_reading() == 60_000


def test_an_import_of_several_areas_is_not_for_a_clerk_of_one(sign_in):
    tokyo, source = sign_in(make_user("tokyo", clerk=["tokyo"])), SourceFile.objects.first()
    tokyo.post(f"/files/imports/{source.change.number}/", {"reason": "Mine"})
    assert not Change.objects.exclude(withdrawn_in=None).exists()
    assert tokyo.get(f"/files/imports/sources/{source.pk}/").status_code == 404


def test_one_row_is_withdrawn(clerk):
    row = {"point": "01", "date": tiny.DAY, "quality": "final", "reason": "Wrong meter"}
    assert clerk.post("/files/imports/withdraw/?kind=meters", row).status_code == 302
    assert first_reading() == -1
    assert "nothing in force" in clerk.post("/files/imports/withdraw/?kind=meters", row).text
    plan = {"contract": "G", "date": tiny.DAY, "reason": "Sent by mistake"}
    assert clerk.post("/files/imports/withdraw/?kind=plans", plan).status_code == 302
