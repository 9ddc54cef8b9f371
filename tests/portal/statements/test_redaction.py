"""Another company's figures are absent from the templates' contexts, and not only from the pages."""

from django.urls import reverse

from tests.support import small_area as small
from tests.support.reading import context_numbers
from tests.support.small_area import DAY
from tests.support.world import import_text, run_jobs, settle


def test_templates_get_no_co_buyers_reading_and_no_other_members_load(db, client_of):
    small.load()
    import_text(small.meters({"P1": 7777, "0301": 5555, "0302": 3333}))
    before, after = (settle("tokyo", DAY, stage=stage) for stage in ("kakuho", "shuseiho"))

    def numbers(reader, name, *arguments):
        response = client_of(reader).get(reverse(f"statements:{name}", args=arguments))
        assert response.status_code == 200
        return context_numbers(response)

    def has(figure, readers, *page):
        return [figure in numbers(reader, *page) for reader in readers]

    assert has(7_777_000, ["tokyo", "y"], "explain-slot", after.pk, "GY", DAY, 1) == [True, False]
    assert has(5_555_000, ["retailer", "member"], "explain-slot", after.pk, "007", DAY, 1) == [True, False]

    whole = client_of("retailer").get(reverse("statements:month", args=[DAY, "007"])).context["statement"]
    for figure in (whole.amounts.shortage.yen, whole.shares[0].amounts.shortage.yen):
        assert has(figure, ["retailer", "member"], "month", DAY, "007") == [True, False]

    comparison = reverse("statements:comparison", args=[before.pk, after.pk])
    client_of("y").post(comparison)
    run_jobs()
    area = client_of("tokyo").get(comparison).context["area_ends"][1][-1]
    for figure in (area, whole.amounts.shortage.yen):
        assert has(figure, ["tokyo", "y"], "comparison", before.pk, after.pk) == [True, False]
