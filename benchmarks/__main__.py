"""Runs each benchmark in a process of its own: all of them, or those named."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.harness import KEPT, on_server
from tests.support.postgresql import find_pg_ctl, own_postgresql

# Without DATABASE_URL, they get a server of their own.
WANT_POSTGRESQL = {"lock", "rush", "settlement", "workers", "years"}


def run(name: str, server: str) -> int:
    env = os.environ | ({"DATABASE_URL": server} if server and name in WANT_POSTGRESQL else {})
    print(f"\n{name}", flush=True)
    started = time.monotonic()
    status = subprocess.run([sys.executable, "-m", f"benchmarks.bench_{name}"], env=env, check=False)
    print(f" {name} took {time.monotonic() - started:.0f} s, with its set-up.", flush=True)
    return status.returncode


def drop_kept(folder: Path, server: str) -> None:
    for kept in folder.glob("*.postgresql"):
        on_server(server, f'DROP DATABASE IF EXISTS "{kept.stem}"')


def run_all(names: list[str]) -> list[str]:
    """Returns those that failed."""
    with ExitStack() as stack:
        os.environ[KEPT] = stack.enter_context(tempfile.TemporaryDirectory(prefix="bench_kept_"))
        server = os.environ.get("DATABASE_URL", "")
        if not server and WANT_POSTGRESQL.intersection(names) and find_pg_ctl():
            server = stack.enter_context(own_postgresql()).url
        stack.callback(drop_kept, Path(os.environ[KEPT]), server)
        return [name for name in names if run(name, server)]


known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"There is no benchmark named {', '.join(sorted(unknown))}. There are: {', '.join(known)}.")
failed = run_all(sys.argv[1:] or known)
sys.exit(f"These did not finish: {', '.join(failed)}." if failed else 0)
