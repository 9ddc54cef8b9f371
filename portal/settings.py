"""Settings. Everything that an operator may change comes from the environment: see docs/running.md."""

import sys
from datetime import timedelta
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext

from portal import environment, write_turns
from portal.data_dir import CHECKOUT, prepare_data_dir, secret_key
from portal.logs import add_ids

django_stubs_ext.monkeypatch()  # Lets Django's classes take type parameters.

PACKAGE = Path(__file__).resolve().parent
DATA_DIR = prepare_data_dir()
FILE_STORE = DATA_DIR / "files"

SECRET_KEY = environment.text("PORTAL_SECRET_KEY") or secret_key(DATA_DIR)
DEBUG = environment.flag("PORTAL_DEBUG", default=False)
# Whose portal this is. It changes pages and roles, and never a command's figures.
IS_PARTICIPANT = environment.choice("PORTAL_MODE", ("operator", "participant")) == "participant"

# The address that users know. An https one is what puts the portal into production.
BASE_URL = environment.base_url("PORTAL_BASE_URL", default="http://127.0.0.1:8000")
IS_PRODUCTION = BASE_URL.startswith("https://")
ALLOWED_HOSTS = [urlsplit(BASE_URL).hostname, "localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += environment.host_names("PORTAL_ALLOWED_HOSTS")
CSRF_TRUSTED_ORIGINS = [BASE_URL]
TRUSTED_PROXY = environment.proxy_address(
    "PORTAL_TRUSTED_PROXY", default="127.0.0.1" if IS_PRODUCTION else ""
)
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = IS_PRODUCTION
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = IS_PRODUCTION
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if IS_PRODUCTION else 0
SECURE_REDIRECT_EXEMPT = [r"^health/$"]

INSTALLED_APPS = [
    "portal",
    "settlement",
    "negawatt",
    "pricing",
    "billing",
    "forecasting",
    "portal.admin_config.PortalAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular_sidecar",
    "import_export",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.middleware.request_ids.request_ids",
    "portal.middleware.headers.protective_headers",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "portal.middleware.language.language",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "portal.middleware.sign_in.SignInMiddleware",
    "portal.middleware.modes.ModeMiddleware",
    "portal.middleware.one_time_codes.OneTimeCodeMiddleware",
    "portal.middleware.read_trail.record_readings",
    "django.contrib.messages.middleware.MessageMiddleware",
    "portal.middleware.forms.FormMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [PACKAGE / "_templates" if (PACKAGE / "_templates").exists() else CHECKOUT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.pages.navigation.navigation",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "portal.templatetags.figures",
                "portal.templatetags.guards",
                "portal.templatetags.modes",
                "portal.templatetags.parts",
            ],
        },
    }
]
MESSAGE_STORAGE = "portal.web.message_storage.Storage"
FORM_RENDERER = "portal.web.forms.Renderer"

DATABASES: dict[str, dict[str, Any]]
if _database := environment.database("DATABASE_URL"):
    DATABASES = {"default": {**_database, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "portal.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["CONN_MAX_AGE"] = 60  # A new connection parses the whole schema first.
    # A deferred transaction that goes on to write fails at once if another writer got in first.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "factory": write_turns.Connection,
        # Blocks of about 2 kB leave a quarter of a 4 kB page empty. Only a new database takes the size.
        "init_command": "PRAGMA page_size=16384; PRAGMA journal_mode=WAL",
    }
else:
    # Without these, a database host that has gone silent would hold each thread for many minutes.
    PATIENCE = {"connect_timeout": 10, "keepalives_idle": 30, "tcp_user_timeout": 60_000}
    DATABASES["default"]["OPTIONS"] = PATIENCE | DATABASES["default"].get("OPTIONS", {})
    # Behind a pooler in transaction mode, a cursor's next fetch may reach another connection.
    DATABASES["default"]["DISABLE_SERVER_SIDE_CURSORS"] = True
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# "throttles" never evicts, so its keys must be bounded: each stands for an account that exists.
CACHES = {
    name: {
        "BACKEND": "django.core.cache.backends.locmem.LocMemCache",
        "LOCATION": name,
        "KEY_FUNCTION": "portal.cache_keys.make_key",
        "OPTIONS": {"MAX_ENTRIES": entries},
    }
    for name, entries in {
        "default": 50_000,
        "market_days": 300,
        "template_fragments": 5_000,
        "throttles": sys.maxsize,
        "visitors": 10_000,
    }.items()
}

REDIS_URL = environment.redis_url("REDIS_URL")
USE_SECOND_CORE = environment.flag("PORTAL_USE_SECOND_CORE", default=True)
JOB_LEASE_SECONDS = environment.whole_number("PORTAL_JOB_LEASE_SECONDS", default=60, low=1, high=10**7)
RETENTION_DAYS = {
    "jobs": environment.retention_days("PORTAL_KEEP_JOBS_DAYS", default=30, low=8),
    "notices": environment.retention_days("PORTAL_KEEP_NOTICES_DAYS", default=400, low=31),
    "trials": environment.retention_days("PORTAL_KEEP_TRIALS_DAYS", default=90, low=1),
    "sign_ins": environment.retention_days("PORTAL_KEEP_SIGN_INS_DAYS", default=400, low=1),
}

# The TSOs' price file. Nothing asks for it until fetching is switched on, or `fetch_prices` is run.
PRICES_URL = environment.optional_url(
    "PORTAL_PRICES_URL", default="https://www.imbalanceprices-cs.jp/api/1.0/imb/price"
)
FETCH_PRICES = environment.flag("PORTAL_FETCH_PRICES", default=False)
FETCH_PRICES_MONTHS = environment.whole_number("PORTAL_FETCH_PRICES_MONTHS", default=12, low=0, high=120)

# Opens the market page and /api/v1/public/ to people who are not signed in. A participant's stay closed.
PUBLIC_MARKET = environment.flag("PORTAL_PUBLIC_MARKET", default=False)
PUBLIC_REQUESTS_PER_MINUTE = environment.whole_number(
    "PORTAL_PUBLIC_REQUESTS_PER_MINUTE", default=120, low=1, high=10**12
)

# Printed on bills.
OPERATOR = {
    detail: environment.text(f"PORTAL_OPERATOR_{detail.upper()}")
    for detail in ("name", "registration_number", "address", "bank_account")
}
# The account that 総合振込 files pay from.
PAYOUT_ACCOUNT = {
    detail: environment.text(f"PORTAL_PAYOUT_{detail.upper()}")
    for detail in (
        *("client_code", "bank_code", "bank_name", "branch_code", "branch_name"),
        *("account_type", "account_number", "account_name"),
    )
}

vars().update(environment.mail_settings("PORTAL_EMAIL_URL"))
DEFAULT_FROM_EMAIL = environment.mail_address("PORTAL_FROM_EMAIL", default="imbalance-portal@localhost")
EMAIL_TIMEOUT = 20

# A 500-plant plan from the editor is one large request.
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 1000

AUTH_USER_MODEL = "portal.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# By name and address together, so that a stranger cannot lock staff out before a deadline.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "account/locked.html"
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
REQUIRE_CLERK_CODES = environment.flag("PORTAL_REQUIRE_CLERK_CODES", default=False)
OTP_TOTP_ISSUER = "imbalance-portal"
PASSWORD_RESET_TIMEOUT = 3600
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "portal.api.authentication.BearerToken",
        "portal.api.authentication.BrowserSession",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.authentication.HoldsRole"],
    "DEFAULT_THROTTLE_CLASSES": ["portal.api.authentication.UserRate"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "portal.api.parsing.AlwaysJson",
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.Schema",
    "EXCEPTION_HANDLER": "portal.api.errors.answer",
}
API_REQUESTS_PER_MINUTE = environment.whole_number(
    "PORTAL_API_REQUESTS_PER_MINUTE", default=1200, low=1, high=10**12
)
SPECTACULAR_SETTINGS = {
    "TITLE": "imbalance-portal",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # Choices stay in place, since many fields share a name such as "state".
    "SORT_OPERATIONS": False,
}

LANGUAGE_CODE = "ja"
LANGUAGES = [("ja", "日本語"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [PACKAGE / "locale"]
TIME_ZONE = "Asia/Tokyo"

STATIC_URL = "static/"
STATICFILES_DIRS = [("plotly", str(distribution("plotly").locate_file("plotly/package_data")))]
WHITENOISE_USE_FINDERS = True  # So that serving needs no collectstatic.
WHITENOISE_AUTOREFRESH = DEBUG

LOG_LEVEL = environment.log_level("PORTAL_LOG_LEVEL", default="INFO" if IS_PRODUCTION else "WARNING")
LOG_FORMAT = "%(asctime)s %(levelname)s request=%(request_id)s job=%(job_id)s %(name)s %(message)s"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": LOG_FORMAT}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain", "filters": [add_ids]}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "portal": {"level": LOG_LEVEL},
        "waitress.queue": {"level": "ERROR"},
    },
}
