import pytest

from portal.models.drafts import Draft
from tests.portal.fit.scene import FIGURES, FIRST, TAKE, URL, give
from tests.support.api import Program
from tests.support.forms import PageForm


@pytest.mark.parity("post_draft_take_fit_figures")
def test_one_click_makes_the_draft(same_writes, xavier, english):
    give(FIRST, F1=10, F2=20)
    client, program = english(xavier), Program(xavier)
    form = PageForm(client, client.get(URL), "Fill in the TSO's figures")
    body = {"if_version": program.get(FIGURES)["version"]}
    changes = same_writes(
        page=form.send, api=lambda: program.post(TAKE, 200, body), ignore=["portal.Draft.stamp"]
    )
    assert list(changes) == ["portal.Draft"]
    assert Draft.objects.get().plan.kwh.sum(axis=0).tolist() == [30] * 48
