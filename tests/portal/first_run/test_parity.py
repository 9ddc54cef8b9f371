from functools import partial

import pytest

from portal.models import Role
from settlement.models import LossRate, Party
from tests.portal.first_run import scene
from tests.support.api import Program
from tests.support.forms import PageForm, parse, words
from tests.support.world import import_text, make_user


@pytest.mark.parity("put_first_run_company")
def test_entering_and_correcting_the_company(same_writes, founder, sign_in):
    client, program = sign_in(founder), Program(founder)

    def save(status=200, **values):
        same_writes(
            page=partial(client.post, "/first-run/company/", values),
            api=partial(program.put, "first-run/company/", status, values),
            refused=status != 200,
        )
        return sorted(Party.in_force().values_list("party", "name")), sorted(
            Role.objects.values_list("party")
        )

    assert save(422, party="0020", name="Load", registration_number="T1") == ([], [])
    assert save(party="００２０", name="Lode") == ([("0020", "Lode")], [("0020",)])
    make_user("colleague", staff=["0020"])
    assert save(party="0002", name="Load") == ([("0002", "Load")], [("0002",), ("0002",)])
    import_text(*scene.SELLER)
    save(422, party="0001", name="Load")
    import_text(scene.CONTRACT)
    save(422, party="0003", name="Load")


@pytest.mark.parametrize("files", [[scene.COMPANY], scene.MASTER])
def test_a_company_that_was_imported_is_joined_and_keeps_its_details(founder, sign_in, files):
    import_text(*files)
    form = PageForm.at(sign_in(founder), "/first-run/company/", "Save").fill(party="0002", name="Load")
    assert form.send().status_code == 302
    assert list(Party.objects.filter(party="0002").values_list("address", "until")) == [("Tokyo", None)]
    assert list(founder.roles.values_list("kind", "party")) == [("staff", "0002")]


@pytest.mark.parity("post_first_run_loss_rates")
def test_entering_loss_rates(same_writes, founder, sign_in):
    import_text(scene.COMPANY, scene.CONTRACT, scene.POINTS)
    client, program = sign_in(founder), Program(founder)
    offered = PageForm.at(client, "/first-run/loss-rates/", "Save")
    assert (offered.data["tokyo-low"], offered.data["tokyo-low-from"]) == ([""], [scene.DAYS[1]])
    assert "Enter at least one rate." in words(parse(offered.send()))

    def enter(status, **percents):
        form = {f"tokyo-{voltage}": percent for voltage, percent in percents.items()}
        form |= {f"{key}-from": "2026-04-01" for key in form}
        rates = [
            {"area": "tokyo", "voltage": voltage, "percent": percent, "valid_from": "2026-04-01"}
            for voltage, percent in percents.items()
        ]
        same_writes(
            page=partial(client.post, "/first-run/loss-rates/", form),
            api=partial(program.post, "first-run/loss-rates/", status, {"rates": rates}),
            refused=status != 201,
        )
        return {rate.voltage: str(rate.percent) for rate in LossRate.in_force()}

    assert enter(422, low="6.9", high="100") == {}
    assert enter(201, low="6.9", high="３.７") == {"low": "6.900", "high": "3.700"}
    assert enter(409, low="7", extra_high="1") == {"low": "6.900", "high": "3.700"}
