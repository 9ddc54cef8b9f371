"""Runs each benchmark in a process of its own: all of them, or those named."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from tests.support.postgresql import find_pg_ctl, own_postgresql

WANT_POSTGRESQL = {
    "rush",
    "settlement",
    "workers",
    "years",
}  # Without DATABASE_URL, they get a server of their own.


def run(name: str) -> int:
    with ExitStack() as stack:
        env = dict(os.environ)
        if name in WANT_POSTGRESQL and not env.get("DATABASE_URL") and find_pg_ctl():
            env["DATABASE_URL"] = stack.enter_context(own_postgresql()).url
        print(f"\n{name}", flush=True)
        return subprocess.run(
            [sys.executable, "-m", f"benchmarks.bench_{name}"], env=env, check=False
        ).returncode


known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"There is no benchmark named {', '.join(sorted(unknown))}. There are: {', '.join(known)}.")
failed = [name for name in sys.argv[1:] or known if run(name)]
sys.exit(f"These did not finish: {', '.join(failed)}." if failed else 0)
