"""Runs a command with DATABASE_URL naming a PostgreSQL server that exists for that command alone.

MIGRATED_TEMPLATE names a database on it to copy new ones from, since migrating each takes many seconds.
"""

import os
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.support.migrated import load_migrated_dump
from tests.support.postgresql import own_postgresql
from tests.support.processes import own_database

with own_postgresql(durable=False) as server, own_database(server.url) as template:
    load_migrated_dump(template)
    variables = {"DATABASE_URL": server.url, "MIGRATED_TEMPLATE": template.rpartition("/")[2]}
    status = subprocess.run(sys.argv[1:], env=os.environ | variables, check=False).returncode
sys.exit(status)
