from unittest.mock import Mock

import pytest
from django.core.mail import send_mail

from portal.models import User
from tests.support.world import command

SERVE = "portal.management.commands.serve"
CONSOLE = "django.core.mail.backends.console.EmailBackend"


@pytest.mark.parametrize(
    ("is_demo", "url", "is_filed"), [(True, "", True), (True, "consolemail://", False), (False, "", False)]
)
def test_a_demos_mail_leaves_the_sign_ins_and_the_address_on_the_screen(
    db, monkeypatch, settings, tmp_path, capsys, is_demo, url, is_filed
):
    # The command sets these, and the fixture puts them back.
    settings.BASE_URL, settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = "", CONSOLE, ""
    settings.DATA_DIR = tmp_path
    monkeypatch.setenv("PORTAL_EMAIL_URL", url)
    monkeypatch.setattr(f"{SERVE}.start_threads", Mock())
    monkeypatch.setattr(f"{SERVE}.create_server", create := Mock())
    User.objects.create(username="clerk", is_demo=is_demo)
    said = command("serve", port=0)
    create.call_args.kwargs["sockets"][0].close()
    send_mail("A notice", "Its text", None, ["clerk@example.com"])
    assert ["Its text" in path.read_text() for path in tmp_path.glob("mail/*")] == [True] * is_filed
    assert ("Its text" in capsys.readouterr().out) != is_filed
    assert (str(tmp_path / "mail") in said) == is_filed
    assert said.splitlines()[-1].startswith("The portal is at")
