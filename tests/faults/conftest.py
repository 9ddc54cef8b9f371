import signal

import pytest

from tests.faults.months import WORKS
from tests.faults.portals import Embedded, Production


@pytest.fixture(scope="package", autouse=True)
def _tidy_even_if_terminated():
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    yield
    signal.signal(signal.SIGTERM, before)


def _shared(kind, folders):
    with kind(folders.mktemp(kind.__name__.lower())) as portal:
        yield portal.open()
        # Whatever the tests did to it, every run repeats from its inputs and every document agrees.
        portal.manage("verify")


@pytest.fixture(scope="package")
def _embedded(tmp_path_factory):
    yield from _shared(Embedded, tmp_path_factory)


@pytest.fixture(scope="package")
def _production(tmp_path_factory):
    yield from _shared(Production, tmp_path_factory)


@pytest.fixture
def embedded(_embedded):
    yield _embedded
    _embedded.mend()


@pytest.fixture
def production(_production):
    yield _production
    _production.mend()


@pytest.fixture(params=["embedded", "production"])
def portal(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=WORKS, ids=lambda work: work.kind)
def work(request):
    return request.param
