"""A small file system of its own, which a test can really fill."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.needs import lacking


@contextmanager
def small_disk():
    """Where mounting is not permitted it is an ordinary folder, and `full` skips the test."""
    with tempfile.TemporaryDirectory(prefix="portal-disk-") as folder:
        os.chmod(folder, 0o755)  # PostgreSQL runs as another user.
        mount = ["mount", "-t", "tmpfs", "-o", "size=96m,mode=755", "tmpfs", folder]
        subprocess.run(mount, capture_output=True, check=False)
        try:
            yield Path(folder)
        finally:
            if os.path.ismount(folder):
                subprocess.run(["umount", "--lazy", folder], check=True)


def need_small(disk):
    if not disk.is_mount():
        lacking("Mounting a small tmpfs is not permitted here, so there is no disk to fill.")


@contextmanager
def full(disk):
    need_small(disk)
    with tempfile.TemporaryFile(dir=disk, buffering=0) as filler:
        try:
            while True:
                filler.write(bytes(1 << 20))
        except OSError:
            assert os.statvfs(disk).f_bavail == 0
        yield
