import pytest

pytestmark = pytest.mark.usefixtures("clock")
