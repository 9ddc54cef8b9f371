import runpy

import pytest

from tests.support.needs import PROJECT
from tests.support.processes import Installation

SWITCHES = {
    "PORTAL_REQUIRE_CLERK_CODES": "REQUIRE_CLERK_CODES",
    "PORTAL_DEBUG": "DEBUG",
    "PORTAL_PUBLIC_MARKET": "PUBLIC_MARKET",
    "PORTAL_USE_SECOND_CORE": "USE_SECOND_CORE",
}
UNREADABLE = {
    **dict.fromkeys(SWITCHES, ("enabled", "ture", '"true"', "$NOT_SET")),
    "PORTAL_JOB_LEASE_SECONDS": ("1m", "1.5", "0", "9" * 20),
    "PORTAL_API_REQUESTS_PER_MINUTE": ("1,200", "-1", "0"),
    "PORTAL_LOG_LEVEL": ("verbose",),
    "PORTAL_BASE_URL": ("portal.example.com", "htps://a.example", "https://", "http://a.example:99999"),
    "PORTAL_ALLOWED_HOSTS": ("https://a.example", "a.example:http", "a.example b.example"),
    "PORTAL_TRUSTED_PROXY": ("proxy", "10.0.0.0/8", "10.0.0.1,10.0.0.2"),
    "PORTAL_FROM_EMAIL": ("portal@", "Portal <>", "a@example.com, b@example.com"),
    "PORTAL_EMAIL_URL": ("mail.example", "smtp://", "smpt://mail.example", "filemail://"),
    "DATABASE_URL": ("portal", "mysql://db.example/portal", "postgres://db.example/", "$NOT_SET"),
    "REDIS_URL": ("redis.example:6379", "http://redis.example", "redis://redis.example/zero"),
}


@pytest.fixture
def settings_with(monkeypatch):
    def read(variables):
        with monkeypatch.context() as patch:
            for name, value in variables.items():
                patch.setenv(name, value)
            return runpy.run_path(str(PROJECT / "portal" / "settings.py"))

    return read


@pytest.mark.parametrize("name", UNREADABLE)
def test_a_setting_that_cannot_be_read_is_refused_by_name_and_value(settings_with, name):
    for value in UNREADABLE[name]:
        with pytest.raises(SystemExit) as stopped:
            settings_with({name: value})
        assert stopped.value.code.startswith(f"{name} cannot be {value!r}. Give ")


@pytest.mark.parametrize("name", ["DATABASE_URL", "REDIS_URL", "PORTAL_EMAIL_URL", "PORTAL_BASE_URL"])
def test_a_refusal_never_shows_a_password(settings_with, name, recwarn):
    for value in (
        "wrong://user:hunter2@host/name",
        "wrong://user:a@b/hunter2#c@host",
        "wrong://user:hunter2?a@host",
        "wrong://host/name?password=a@hunter2",
        "wrong://host/name?password=hunter2",
        "postgres://user:hunter2/name",
        "//user:hunter2@host/name",
        "host=db password=hunter2",
    ):
        with pytest.raises(SystemExit, match=name) as stopped:
            settings_with({name: value})
        assert "hunter2" not in stopped.value.code
    assert not any("hunter2" in str(warning.message) for warning in recwarn)


def test_a_switch_takes_every_usual_spelling(settings_with):
    spellings = dict.fromkeys(("true", " TRUE ", "on", "ok", "y", "Yes", "1", "2", "-1"), True)
    spellings |= dict.fromkeys(("false", "False", "off", "n", "no", "0", ""), False)
    for word, meaning in spellings.items():
        read = settings_with(dict.fromkeys(SWITCHES, word))
        assert [read[setting] for setting in SWITCHES.values()] == [meaning] * len(SWITCHES), word


@pytest.mark.parametrize(
    ("name", "value", "setting", "expected"),
    [
        ("PORTAL_JOB_LEASE_SECONDS", "", "JOB_LEASE_SECONDS", 60),
        ("PORTAL_LOG_LEVEL", "debug", "LOG_LEVEL", "DEBUG"),
        ("PORTAL_BASE_URL", "HTTPS://a.example/", "IS_PRODUCTION", True),
        ("PORTAL_BASE_URL", "http://[::1]:8000/", "BASE_URL", "http://[::1]:8000"),
        ("PORTAL_TRUSTED_PROXY", "*", "TRUSTED_PROXY", "*"),
        ("PORTAL_FROM_EMAIL", "精算 <a@relay>", "DEFAULT_FROM_EMAIL", "精算 <a@relay>"),
        ("PORTAL_FROM_EMAIL", "portal", "DEFAULT_FROM_EMAIL", "portal"),
        ("PORTAL_FROM_EMAIL", "no-reply.@a.example", "DEFAULT_FROM_EMAIL", "no-reply.@a.example"),
        ("PORTAL_EMAIL_URL", "smtp+tls://a:b%40c@mail.example:587", "EMAIL_HOST_PASSWORD", "b@c"),
        ("PORTAL_EMAIL_URL", "smtp://mail.example?email_use_tls=false", "EMAIL_USE_TLS", False),
        ("PORTAL_SECRET_KEY", "$k3y", "SECRET_KEY", "$k3y"),
        ("REDIS_URL", "rediss://:a@redis.example/1", "REDIS_URL", "rediss://:a@redis.example/1"),
    ],
)
def test_a_sound_setting_is_read(settings_with, name, value, setting, expected):
    assert settings_with({name: value})[setting] == expected


def test_a_list_may_have_spaces_or_ports_and_a_variable_may_name_another(settings_with):
    read = settings_with(
        {
            "PORTAL_ALLOWED_HOSTS": "a.example:8000, .b.example,",
            "DATABASE_URL": "$OTHER",
            "OTHER": "postgres:///name",
        }
    )
    assert read["ALLOWED_HOSTS"][-2:] == ["a.example", ".b.example"]
    assert read["DATABASES"]["default"]["NAME"] == "name"


@pytest.mark.parametrize("words", ["manage.py check", "-m celery -A portal report", "-m portal.wsgi"])
def test_every_way_in_stops_with_one_line(tmp_path, words):
    done = Installation(tmp_path, PORTAL_REQUIRE_CLERK_CODES="enabled").python(*words.split(), check=False)
    assert (done.returncode, done.stdout) == (1, "")
    [line] = done.stderr.splitlines()
    assert line.startswith("PORTAL_REQUIRE_CLERK_CODES cannot be 'enabled'. Give true or false")
