"""Reading settings from the environment. One that cannot be read stops the start, with one line."""

import logging
import os
import re
import warnings
from collections.abc import Callable
from email.errors import MessageError
from ipaddress import ip_address
from typing import Any, TypeVar
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured
from django.core.mail.message import sanitize_address
from environ import Env

Value = TypeVar("Value")
TRUE = ("true", "yes", "on", "y", "ok")
FALSE = ("false", "no", "off", "n", "f", "none", "disabled", "")
DATABASE_ENGINES = ("django.db.backends.postgresql", "django.db.backends.sqlite3")
_HOST = re.compile(r"[\w.-]+|\[[0-9a-fA-F:.]+\]")
_PORT = re.compile(r":\d+$")
_URL_PARTS = re.compile(r"([\w+.-]+://)?([^?]*@)?([^@?=\s]*)(\?[^@]*)?")


def text(name: str, default: str = "") -> str:
    """Returns a variable as it is. `$OTHER` stands for the variable OTHER, if there is one."""
    value = os.environ.get(name, default)
    return os.environ.get(value.lstrip("$"), value) if value.startswith("$") else value


def _without_secrets(url: str) -> str:
    """Hides whatever could be a password. The URL is malformed, so a parser would not find it."""
    if not (parts := _URL_PARTS.fullmatch(url)):
        return "***"
    scheme, account, place, query = parts.groups("")
    return scheme + (account and "***@") + re.sub(r":(?!\d+(/|$)).+", ":***", place) + (query and "?***")


def _read(
    name: str, value: str, parse: Callable[[str], Value], allowed: str, *, is_url: bool = False
) -> Value:
    try:
        return parse(value)
    except (ValueError, LookupError, ImproperlyConfigured, MessageError):
        shown = _without_secrets(value) if is_url or "://" in value else value
        # Without its cause, whose text may quote a password.
        raise SystemExit(f"{name} cannot be {shown[:200]!r}. Give {allowed}.") from None


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _as_flag(value: str) -> bool:
    word = value.strip().lower()
    return word in TRUE or (word not in FALSE and int(word) != 0)


def flag(name: str, *, default: bool) -> bool:
    return _read(name, text(name, str(default)), _as_flag, "true or false (or yes, no, on, off, 1, 0)")


def whole_number(name: str, *, default: int, low: int, high: int) -> int:
    def parse(value: str) -> int:
        _require(low <= int(value) <= high)
        return int(value)

    return _read(name, text(name).strip() or str(default), parse, f"a whole number from {low} to {high}")


def retention_days(name: str, *, default: int, low: int) -> int | None:
    """Returns None for `forever`. 0 is refused, since some would mean that by it and others the opposite."""

    def parse(value: str) -> int | None:
        if value.lower() == "forever":
            return None
        _require(low <= int(value) <= 36_500)
        return int(value)

    allowed = f"a number of days from {low} to 36500, or forever"
    return _read(name, text(name).strip() or str(default), parse, allowed)


def choice(name: str, allowed: tuple[str, ...]) -> str:
    """The first of the allowed words is the default."""

    def parse(value: str) -> str:
        _require(value.lower() in allowed)
        return value.lower()

    return _read(name, text(name).strip() or allowed[0], parse, " or ".join(allowed))


def log_level(name: str, *, default: str) -> str:
    def parse(value: str) -> str:
        _require(value.upper() in logging.getLevelNamesMapping())
        return value.upper()

    return _read(name, text(name).strip() or default, parse, "DEBUG, INFO, WARNING, ERROR or CRITICAL")


def base_url(name: str, *, default: str) -> str:
    def parse(value: str) -> str:
        url = urlsplit(value)
        _require(url.scheme in ("http", "https") and url.hostname and url.port != 0)
        _require(_HOST.fullmatch(_PORT.sub("", url.netloc)) and not re.search(r"[\s?#]", value))
        return url.geturl().rstrip("/")

    allowed = "an address such as https://portal.example.com or http://127.0.0.1:8000"
    return _read(name, text(name).strip() or default, parse, allowed, is_url=True)


def optional_url(name: str, *, default: str) -> str:
    """Returns an address like `base_url`, or "" if the variable is set to nothing."""
    return base_url(name, default=default) if text(name, default).strip() else ""


def host_names(name: str) -> list[str]:
    def parse(value: str) -> list[str]:
        hosts = [_PORT.sub("", host.strip()) for host in value.split(",") if host.strip()]
        _require(all(host == "*" or _HOST.fullmatch(host) for host in hosts))
        return hosts

    return _read(name, text(name), parse, "host names without a scheme, separated by commas")


def proxy_address(name: str, *, default: str) -> str:
    def parse(value: str) -> str:
        return value if value in ("", "*") else str(ip_address(value))

    return _read(name, text(name, default).strip(), parse, "one IP address, * for any, or nothing for none")


def mail_address(name: str, *, default: str) -> str:
    def parse(value: str) -> str:
        _require(not re.search(r"<\s*>", value))  # Django's own reading of it would crash on this.
        sanitize_address(value, "utf-8")
        return value

    allowed = "one address, as portal@example.com or Name <portal@example.com>"
    return _read(name, text(name).strip() or default, parse, allowed)


def database(name: str) -> dict[str, Any] | None:
    """Returns an entry for DATABASES, or None if the variable is empty."""

    def parse(value: str) -> dict[str, Any]:
        with warnings.catch_warnings(action="ignore"):  # The library's warning would print the password.
            config: dict[str, Any] = Env.db_url_config(value)
        _require(config["ENGINE"] in DATABASE_ENGINES)
        _require(config["NAME"] or "service" in config.get("OPTIONS", ()))
        return config

    allowed = "a URL such as postgres://user:password@host:5432/name, or nothing for SQLite"
    value = text(name).strip()
    return _read(name, value, parse, allowed, is_url=True) if value else None


def redis_url(name: str) -> str:
    def parse(value: str) -> str:
        url = urlsplit(value)
        is_network = url.scheme in ("redis", "rediss") and url.port != 0 and re.fullmatch(r"/?\d*", url.path)
        _require(not value or is_network or (url.scheme == "redis+socket" and url.path))
        return value

    allowed = "a URL such as redis://host:6379/0 or rediss://host:6379/0, or nothing for embedded workers"
    return _read(name, text(name).strip(), parse, allowed, is_url=True)


def mail_settings(name: str) -> dict[str, Any]:
    """Returns Django's EMAIL_ settings. By default, mail goes to the console."""

    def parse(value: str) -> dict[str, Any]:
        config: dict[str, Any] = Env.email_url_config(value)
        # The library leaves ?email_use_tls=false as text, which would count as true.
        secure = {key: _as_flag(str(config.get(key, ""))) for key in ("EMAIL_USE_TLS", "EMAIL_USE_SSL")}
        _require(not all(secure.values()))
        _require(config["EMAIL_HOST"] or ".smtp." not in config["EMAIL_BACKEND"])
        _require(config["EMAIL_FILE_PATH"] or ".filebased." not in config["EMAIL_BACKEND"])
        return config | secure

    allowed = "a URL such as smtp+tls://user:password@host:587 (or smtp://, smtp+ssl://, consolemail://)"
    return _read(name, text(name).strip() or "consolemail://", parse, allowed, is_url=True)
