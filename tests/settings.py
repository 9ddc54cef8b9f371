"""Settings for the tests. DATABASE_URL is honoured; REDIS_URL only by tests that start real workers."""

import atexit
import os
import shutil
import tempfile

os.environ["PORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="portal-test-")
# No test, nor any process that one starts, has an address to fetch prices from unless it gives its own.
os.environ.update(PORTAL_PRICES_URL="", PORTAL_FETCH_PRICES="false")
atexit.register(shutil.rmtree, os.environ["PORTAL_DATA_DIR"], ignore_errors=True)

from portal.settings import *  # noqa: F403
from portal.settings import DATA_DIR, DATABASES

REDIS_URL = ""
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Or every test client would list all static files first.
# A file, because threads share it as they do in the server. On PostgreSQL, a name that no other run uses.
IS_SQLITE = DATABASES["default"]["ENGINE"].endswith("sqlite3")
DATABASES["default"]["TEST"] = {
    "NAME": str(DATA_DIR / "test.sqlite3") if IS_SQLITE else f"test_portal_{os.getpid()}"
}
if IS_SQLITE:
    DATABASES["default"]["OPTIONS"]["init_command"] += (
        "; PRAGMA synchronous=OFF"  # Nothing here must last.
        "; PRAGMA temp_store=MEMORY; PRAGMA cache_size=-200000"  # Or savepoints and long tests spill to disk.
    )
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 2000  # Preparing one costs more than running it.
else:
    DATABASES["default"]["TEST"]["TEMPLATE"] = os.environ.get("MIGRATED_TEMPLATE")
