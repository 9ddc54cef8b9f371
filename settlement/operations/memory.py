"""Keeping the interpreter's and the C library's housekeeping out of a run's way."""

import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # From glibc's malloc.h.
MEBIBYTE = 2**20

_is_dedicated = False


def dedicate_process() -> None:
    """Says that this process does one job at a time and answers no requests: a command or a worker."""
    global _is_dedicated
    _is_dedicated = True


def is_dedicated() -> bool:
    return _is_dedicated


@contextmanager
def tuned_for_arrays() -> Iterator[None]:
    """Tunes garbage collection and memory allocation for speed, but only in a dedicated process.

    Both settings hold for every thread, so a web server's are left alone.
    """
    if not _is_dedicated:
        yield
        return
    with ExitStack() as restore:
        # A run makes many thousands of tuples and no cycles, and each collection walks the whole heap.
        if gc.isenabled():
            gc.disable()
            restore.callback(gc.enable)
        # glibc would give each day's arrays back to the kernel, and fault them in again for the next day.
        if platform.libc_ver()[0] == "glibc":
            libc = ctypes.CDLL(None)
            libc.mallopt(M_MMAP_THRESHOLD, 32 * MEBIBYTE)
            libc.mallopt(M_TRIM_THRESHOLD, 512 * MEBIBYTE)
            restore.callback(
                libc.mallopt, M_TRIM_THRESHOLD, 64 * MEBIBYTE
            )  # The most that glibc picks itself.
        yield
