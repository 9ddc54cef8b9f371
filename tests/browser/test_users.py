from playwright.sync_api import expect

from tests.portal.users.sheets import NEW_PASSWORD, link_in
from tests.support import tiny
from tests.support.world import import_text, make_user


def test_fifty_users_are_set_up_from_a_sheet_and_one_of_them_signs_in(browse, mailoutbox):
    import_text(*tiny.MASTER)
    make_user("known", staff=["2"])
    rows = [f"u{number},u{number}@example.com,髙橋,1、2\r\n" for number in range(50)]
    sheet = "".join(
        ["ユーザー名,メールアドレス,姓,BG担当の事業者コード\r\nknown,known@example.com,,1\r\n", *rows]
    )
    page = browse(make_user("clerk", clerk=["tokyo"]), language="ja")
    page.goto("/admin/portal/user/")
    page.click(".import_link")
    page.set_input_files(
        "[type=file]", {"name": "名簿.csv", "mimeType": "text/csv", "buffer": sheet.encode("cp932")}
    )
    page.get_by_role("button", name="内容を確認").click()
    expect(page.locator("#content")).to_contain_text("新規 50 件、変更 1 件、変更なし 0 件。")
    page.get_by_role("button", name="保存して招待メールを送信").click()
    page.get_by_role("link", name="送信状況を見る").click()
    expect(page.locator("main")).to_contain_text("招待メールを 50 件送信しました。")
    assert len(mailoutbox) == 50

    page.context.clear_cookies()
    page.goto(link_in(mailoutbox[49]))
    for field in ("new_password1", "new_password2"):
        page.fill(f"[name={field}]", NEW_PASSWORD)
    page.get_by_role("button", name="パスワードを設定").click()
    expect(page.locator("main")).to_contain_text("ユーザー名 u49 でログインしてください。")
    page.fill("[name=username]", "u49")
    page.fill("[name=password]", NEW_PASSWORD)
    page.press("[name=password]", "Enter")
    expect(page.locator(".sidebar")).to_contain_text("u49")
