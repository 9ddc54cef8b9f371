"""A retailer's first day, in Japanese, on a real server that starts from an empty folder.

In every slot of last month its two customers take 100 kWh with losses, and it has bought 90.
"""

import csv
import io
import re
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from settlement.vocabulary import days_between, japan_date
from tests.portal.first_run.scene import series
from tests.support.chromium import PATIENCE_MS
from tests.support.processes import Installation, wait_for
from tests.support.world import PASSWORD

LAST_DAY = japan_date(timezone.now()).replace(day=1) - timedelta(days=1)
DAYS = days_between(LAST_DAY.replace(day=1), LAST_DAY)
FACTORY, HOMES = "0300000000000000000001", "0300000000000000000002"


@pytest.fixture
def first_link(tmp_path):
    with Installation(tmp_path, PORTAL_MODE="participant") as installation:
        installation.serve()
        [log] = tmp_path.glob("server-*.log")
        yield wait_for(lambda: re.search(r"(http\S+/first-run/\S+)\n", log.read_text()))[1]


@pytest.fixture
def page(chromium):
    context, errors = chromium.new_context(viewport={"width": 1100, "height": 700}, locale="ja"), []
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("response", lambda r: r.status >= 500 and errors.append(f"{r.status} from {r.url}"))
    yield page
    context.close()
    assert not errors


def follow(place, name):
    place.get_by_role("link", name=name).click()


def press(place, name):
    place.get_by_role("button", name=name).click()


def fill_in(page, fields):
    for label, value in fields.items():
        page.get_by_label(label).first.fill(str(value))


def next_step(page, lacks):
    """Returns the step that the checklist points to, which must say what is missing."""
    step = page.locator("[aria-current=step]")
    expect(step).to_contain_text(lacks)
    return step


def filled_template(page, step, fill):
    """Downloads a step's template, and has `fill` make rows of each of its own."""
    with page.expect_download() as download:
        follow(step, "CSV")
    headings, *rows = csv.reader(io.StringIO(download.value.path().read_text("utf-8-sig")))
    csv.writer(text := io.StringIO()).writerows([headings, *(new for row in rows for new in fill(row))])
    return text.getvalue()


def upload(step, *texts):
    files = [
        {"name": f"データ{number}.csv", "mimeType": "text/csv", "buffer": text.encode("cp932")}
        for number, text in enumerate(texts)
    ]
    step.locator("[type=file]").set_input_files(files)
    press(step, "ファイルを確認")


def save_and_return(page):
    press(page, "保存")
    follow(page, "チェックリストに戻る")


def enter_master_data(page):
    follow(next_step(page, "自社の情報がまだ登録されていません"), "自社の情報を登録")
    fill_in(page, {"会社名": "架空でんき", "事業者コード": "60013"})
    press(page, "保存")

    follow(next_step(page, "自社の契約がまだありません"), "契約を追加")
    fill_in(page, {"契約コード": "L0013", "開始日": "2024-04-01"})
    page.get_by_label("需要家に電気を供給する").check()
    page.get_by_label("エリア").select_option(label="東京")
    press(page, "保存")

    points = [(FACTORY, "架空工場", "高圧"), (HOMES, "架空団地", "低圧")]
    step = next_step(page, f"L0013（東京）：{DAYS[0]} – {LAST_DAY} の供給地点がありません")
    upload(step, filled_template(page, step, lambda row: [[*p, *row[3:5], "2024-04-01", ""] for p in points]))
    save_and_return(page)

    follow(next_step(page, f"東京・高圧：{DAYS[0]} 以降の損失率がありません"), "損失率を入力")
    fill_in(page, {"東京 低圧 %": 8, "東京 高圧 %": 4})
    press(page, "保存")


def load_the_month(page):
    lines = {"L0013,{},demand,,,,,": 90, "L0013,{},purchase,,,G0013,,": 60, "L0013,{},purchase,,,JSPT3,,": 30}
    plans = series("contract,date,item,group,point,counterparty,priority,sub_priority", lines, DAYS)
    upload(next_step(page, "の計画がありません"), plans)
    press(page, "外部契約")
    save_and_return(page)

    step = next_step(page, "スポット市場（買い）の約定結果がありません")
    readings = page.get_by_role("listitem").filter(has_text="の計量値がありません").first
    prices = page.get_by_role("listitem").filter(has_text="のインバランス料金単価がありません").first
    upload(
        step,
        filled_template(page, step, lambda row: [row[:4] + [30] * 48]),
        filled_template(page, readings, lambda row: [row[:3] + [48 if FACTORY in row[0] else 46] * 48]),
        filled_template(page, prices, lambda row: [row[:4] + [20] * 48]),
    )
    save_and_return(page)


def enter_bill(page, shortage_kwh):
    follow(page.locator("main"), "請求の照合")
    follow(page, "請求を入力")
    for side, kwh in (("shortage", shortage_kwh), ("surplus", 0)):
        for figure, value in (("kwh", kwh), ("yen", kwh * 20), ("tax", kwh * 2)):
            page.fill(f"[name={side}_{figure}]", f"{value:,}")
    press(page, "保存して照合")


def test_from_an_empty_installation_to_the_error_in_a_tsos_bill(first_link, page):
    page.goto(first_link)
    fill_in(page, {"ユーザー名": "mei", "パスワード": PASSWORD, "パスワード(確認用)": PASSWORD})
    press(page, "アカウントを作成")
    enter_master_data(page)
    load_the_month(page)

    follow(page, "L0013（東京）の精算明細を開く")
    slots = 48 * len(DAYS)
    expect(page.locator("main")).to_contain_text(f"{10 * slots * 20:,}")

    # The TSO has left out the losses, and so finds a shortage of 4 kWh in each slot, and not 10.
    enter_bill(page, shortage_kwh=4 * slots)
    expect(page.get_by_text(f"請求は当社の見込みより {6 * slots * 22:,} 円、当社に有利です")).to_be_visible()
    cause = page.get_by_role("row").filter(has_text="算定で確認済み")
    expect(cause).to_contain_text(re.compile(f"損失.*{6 * slots * 22:,}", re.S))
    with page.expect_download() as question:
        press(page, "PDFをダウンロード")
    assert question.value.path().read_bytes().startswith(b"%PDF")
