"""The portal's own settings, for processes that a test can hold at a statement and whose clock it can set."""

from portal.settings import *  # noqa: F403
from tests.faults import controls

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
controls.install()
