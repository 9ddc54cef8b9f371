import time_machine
from playwright.sync_api import expect

from tests.negawatt import portfolio, scene
from tests.negawatt.scene import DAY
from tests.support.small_area import meters, plans, prices
from tests.support.world import import_text, make_user, settle


def press(page, name, role="button"):
    page.locator("main").get_by_role(role, name=name).first.click()


def approve(clerk, number):
    clerk.goto("/negawatt/applications/")
    press(clerk, number, "link")
    clerk.wait_for_selector("#decision")
    for box in clerk.get_by_role("checkbox").all():
        box.check()
    press(clerk, "Approve the application")
    expect(clerk.get_by_role("heading", level=1)).to_contain_text("Approved")


def plan_and_move_an_event(page):
    page.goto("/negawatt/contracts/N0001/")
    press(page, "What sites can shed", "link")
    page.get_by_label("Sites and their figures").fill("a1 50")
    press(page, "Save")
    expect(page.get_by_text("Sites whose figure changed: 1")).to_be_visible()

    page.goto("/negawatt/events/")
    press(page, "Plan an event for all groups", "link")
    page.get_by_label("Event begins").select_option(label="13:00")
    page.get_by_label("Event ends").select_option(label="15:00")
    page.get_by_label("Target in each slot").fill("250")
    page.get_by_label("Sold to").select_option("LB")
    press(page, "Preview the plan")
    page.get_by_label("Set figure G10").fill("0")
    press(page, "Spread again")
    expect(page.get_by_role("row", name="Group G10")).to_contain_text("Does not take part")
    press(page, "Submit this plan")
    expect(page.get_by_role("heading", name="13:00–15:00")).to_be_visible()

    press(page, "Change this event", "link")
    page.get_by_label("Event begins").select_option(label="17:00")
    page.get_by_label("Event ends").select_option(label="19:00")
    press(page, "Preview the plan")
    press(page, "Submit this plan")
    expect(page.get_by_role("row", name="17:00–19:00")).to_have_count(11)
    expect(page.get_by_text("13:00–15:00")).to_have_count(0)


@time_machine.travel(scene.EVE)
def test_from_an_application_to_a_customers_statement(committed_db, browse):
    import_text(*scene.AREA, scene.past_readings(10, a1=100))
    page = browse(make_user("aggregator", staff=["X"]))
    clerk = browse(make_user("clerk", clerk=["tokyo"]))

    page.goto("/negawatt/applications/new/")
    page.get_by_label("Area", exact=True).select_option("tokyo")
    for requirement in ("plan and dispatch", "manages supply", "protects customers"):
        page.get_by_label(requirement).fill("Our control room sees to it.")
    page.get_by_label("Retailer", exact=True).select_option("A")
    page.get_by_label("Price in yen per kWh").fill("12.50")
    press(page, "Send for approval")
    expect(page.get_by_text("Waiting for a clerk")).to_be_visible()
    approve(clerk, "Contract and terms")

    page.reload()
    press(page, "Open the contract", "link")
    press(page, "Add a group", "link")
    page.get_by_label("Group name").fill("Mills")
    page.get_by_label("Demand contract").select_option("LA")
    page.get_by_label("Retailer", exact=True).select_option("A")
    page.get_by_label("Baseline method").select_option("high")
    page.get_by_label("Sites").fill("a1\nb1")
    press(page, "Send for approval")
    expect(page.get_by_role("alert")).to_contain_text("Site b1 is not supplied by the group's retailer")
    page.get_by_label("Sites").fill("a1")
    press(page, "Send for approval")
    expect(page.get_by_text("Waiting for a clerk")).to_be_visible()
    approve(clerk, "Groups and sites")

    page.goto("/negawatt/contracts/N0001/")
    press(page, "Mills", "link")
    press(page, "Baseline", "link")
    expect(page.locator(".chart")).to_contain_text("2026-07-14")

    import_text(*portfolio.files(11, 2, contract="N0001"))
    plan_and_move_an_event(page)

    retailer = browse(make_user("retailer", retailer=["A"]), width=375)
    retailer.goto("/notices/")
    expect(retailer.get_by_text("plans to suppress 1,000 kWh")).to_contain_text("17:00–19:00")

    used = dict.fromkeys(scene.SUPPLIED, 0) | {f"p{n}": 90 for n in range(22)} | {"a1": 80}
    import_text(plans([("LA", "demand,,,,,", 80)], DAY), meters(used, DAY), prices(20, 10, DAY))
    settle("tokyo", DAY, stage="kakuho")
    for side in (page, retailer):
        side.goto("/negawatt/statements/")
        press(side, "Xen Aggregation", "link")
        expect(side.locator(".stats")).to_contain_text("Adjustment money 11,000yen")
        side.locator("main").get_by_role("row", name="S0001").get_by_role("link", name=str(DAY)).click()
        expect(side.get_by_role("row", name="17:00–17:30 100 50 80 20 −30 0 12.50")).to_be_visible()
        expect(side.locator(".chart")).to_contain_text("Delivered suppression")
    expect(page.get_by_text("What the other method would have cost")).to_be_visible()
    expect(retailer.get_by_text("What the other method would have cost")).to_have_count(0)
    assert retailer.evaluate("document.documentElement.scrollWidth") <= 375

    page.goto("/negawatt/customers/")
    page.get_by_label("Paste a table").fill("C1,Paper Mills,a1,20.00\nC1,Paper Mills,p0,20.00")
    page.get_by_label("First day").fill("2026-07-01")
    press(page, "Save")
    expect(page.get_by_role("link", name="Paper Mills")).to_be_visible()
    press(page, "Customers' statements", "link")
    press(page, "Paper Mills", "link")
    expect(page.locator(".stats")).to_contain_text("Paid for in kWh 120")
    expect(page.locator(".stats")).to_contain_text("without tax 2,400")
