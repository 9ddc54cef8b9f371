from playwright.sync_api import expect

from billing.queries.accounts.state import account_on
from tests.portal.bank import scene
from tests.portal.bank.files import DAY, T, notice
from tests.support.world import make_user


def test_from_a_bank_file_to_a_settled_account(committed_db, browse):
    scene.billed()
    bill, clerk = scene.bill(), browse(make_user("clerk", clerk=["tokyo"]))
    content = notice(T(1000, scene.CODE), T(bill.owed_yen - 1000, name="ｾﾌﾞﾝﾃﾞﾝｷ(ｶ"))
    clerk.locator("summary", has_text="Accounts and bank").click()
    clerk.get_by_role("link", name="Bank transfers").click()
    clerk.get_by_role("link", name="Upload a bank file").click()
    clerk.get_by_label("Files to import").set_input_files({"name": "入金", "mimeType": "", "buffer": content})
    clerk.get_by_role("button", name="Check the files").click()
    expect(clerk.get_by_text("全銀 振込入金通知")).to_be_visible()
    clerk.get_by_role("button", name="Save the import").click()
    expect(clerk.get_by_text("New transfers put on an account: 1. Left for a clerk: 1.")).to_be_visible()

    clerk.goto("/bank/transfers/?state=waiting")
    clerk.get_by_role("link", name="ｾﾌﾞﾝﾃﾞﾝｷ(ｶ").click()
    expect(clerk.get_by_text("Likely match by name and amount")).to_be_visible()
    clerk.get_by_role("button", name="Assign").click()
    expect(clerk.get_by_text("Assigned by a clerk")).to_be_visible()
    clerk.get_by_role("link", name="セブンデンキ").click()

    party = browse(make_user("retailer", staff=[bill.party]))
    party.goto(clerk.url)
    expect(party.get_by_role("row").filter(has_text="Money received")).to_have_count(2)
    expect(party.locator(".stats dd").first).to_contain_text("0")
    assert account_on("tokyo", bill.party, DAY).figures.balance_yen == 0
