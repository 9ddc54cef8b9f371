"""Every log line carries the request and the job that it belongs to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

REQUEST_ID = ContextVar("request_id", default="-")
JOB_ID = ContextVar("job_id", default="-")


@contextmanager
def tagged(tag: ContextVar[str], value: object) -> Iterator[None]:
    token = tag.set(str(value))
    try:
        yield
    finally:
        tag.reset(token)


def add_ids(record: logging.LogRecord) -> bool:
    record.request_id, record.job_id = REQUEST_ID.get(), JOB_ID.get()
    return True
