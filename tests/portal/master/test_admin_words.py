"""The admin, read in Japanese."""

import re

from django.utils.html import strip_tags

from portal.models import User
from settlement.models import LossRate
from tests.support.world import import_text


def test_the_admin_shows_no_english_and_none_of_djangos_jargon(db, sign_in):
    import_text("area,voltage,percent,valid_from\ntokyo,high,4,2020-04-01")
    admin, rate = User.objects.create_superuser("root", password="x"), LossRate.objects.get()
    client = sign_in(admin, "ja")
    for path, wanted in {
        "settlement/lossrate/": "損失率の一覧",
        f"settlement/lossrate/{rate.pk}/change/": "東京 / 高圧 / 2020-04-01",
        "settlement/lossrate/import/": "エリア, 電圧区分, 損失率, 適用開始日",
        "settlement/parameter/?q=baseline": "当日調整に使うコマ数",
        "portal/user/export/": "ユーザー名, メールアドレス",
        f"portal/user/{admin.pk}/change/": "システム管理者",
        f"portal/user/{admin.pk}/password/": "パスワードでのログイン",
    }.items():
        text = strip_tags(client.get(f"/admin/{path}").text)
        assert wanted in text, path
        assert not re.findall("[A-Za-z]+ [a-z]+ [a-z]+|オブジェクト|インポート|ハッシュ|LDAP", text), path


def test_a_row_is_never_named_by_its_codes(db, sign_in):
    client, rates = sign_in(User.objects.create_superuser("root"), "ja"), "/admin/settlement/lossrate/"
    rate = {"area": "tokyo", "voltage": "high", "percent": "4", "valid_from": "2020-04-01"}
    added = client.post(f"{rates}add/", rate, follow=True)
    path = f"{rates}{LossRate.objects.get().pk}/change/"
    version = client.get(path).context["version"]
    changed, stale = (
        client.post(path, rate | {"percent": percent, "version": version}, follow=True) for percent in "56"
    )
    for page, wanted in (
        (added, "を追加しました"),
        (changed, "を変更しました"),
        (stale, "表示した後に変更された"),
    ):
        assert re.search(f"東京 / 高圧 / 2020-04-01.{{0,8}}{wanted}", page.text), wanted
        assert "tokyo / high" not in page.text
