"""Runs a command with DATABASE_URL naming a PostgreSQL server that exists for that command alone."""

import os
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.support.postgresql import own_postgresql

with own_postgresql(durable=False) as server:
    status = subprocess.run(
        sys.argv[1:], env=os.environ | {"DATABASE_URL": server.url}, check=False
    ).returncode
sys.exit(status)
