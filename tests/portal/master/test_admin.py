import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.catalogue import CATALOGUE
from settlement.models import Change, Contract, Party, PlantLink
from settlement.queries.changes import latest_number
from tests.support import tiny
from tests.support.world import import_text, make_user

PARTIES, CONTRACTS = "/admin/settlement/party/", "/admin/settlement/contract/"
CONTRACT = {"contract": "N", "party": "1", "kind": "demand", "area": "tokyo", "valid_from": "2026-01-01"}


def upload(clerk, page, content):
    file = SimpleUploadedFile("rows.csv", content)
    return clerk.post(f"{page}import/", {"import_file": file, "format": "0", "resource": "0"})


def confirm(clerk, page, preview):
    return clerk.post(f"{page}process_import/", preview.context["confirm_form"].initial, follow=True)


def test_every_master_table_has_its_pages(clerk):
    for model in CATALOGUE.master_models:
        page = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        for view in ("", "?q=x", "add/", "import/", "export/"):
            assert clerk.get(page + view).status_code == 200, page + view


def test_the_admin_is_for_clerks_and_uses_the_portals_sign_in(client, sign_in):
    assert client.get(PARTIES, follow=True).request["PATH_INFO"] == "/sign-in/"
    assert sign_in(make_user("staff", staff=["1"])).get(PARTIES, follow=True).status_code == 403


def test_a_save_is_a_new_version_and_the_old_one_is_kept(clerk):
    old, before = Party.in_force().get(party="1"), latest_number()
    assert clerk.post(f"{PARTIES}{old.pk}/change/", {"party": "1", "name": "Renamed"}).status_code == 302
    new = Party.in_force().get(party="1")
    assert (new.name, new.change.sender, Party.as_of(before).get(party="1").name) == (
        "Renamed",
        "clerk",
        "Gen",
    )
    history = clerk.get(f"{PARTIES}{new.pk}/history/")
    assert [version.name for version in history.context["versions"]] == ["Renamed", "Gen"]


def test_changing_a_key_withdraws_the_old_row(clerk):
    link = PlantLink.in_force().get()
    fields = {"plant": "P", "name": "Plant", "group": "G1", "valid_from": "2021-01-01"}
    clerk.post(f"/admin/settlement/plantlink/{link.pk}/change/", fields)
    assert str(PlantLink.in_force().get().valid_from) == "2021-01-01"


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"party": "99"}, "There is no party with this code."),
        ({"area": "kansai"}, "not one of your areas"),
        ({"valid_to": "2025-01-01"}, "ends before it begins"),
        ({"contract": "G"}, "exists already"),
    ],
)
def test_a_form_gets_the_checks_of_an_import(clerk, wrong, said):
    before = latest_number()
    assert said in clerk.post(f"{CONTRACTS}add/", CONTRACT | wrong).text
    assert latest_number() == before


def test_a_clerk_sees_only_their_areas(clerk):
    assert {row.contract for row in clerk.get(CONTRACTS).context["cl"].result_list} == {"G", "L"}
    assert clerk.get(f"{CONTRACTS}{Contract.objects.get(contract='K').pk}/history/").status_code == 404


def test_a_delete_withdraws_the_row_unless_others_need_it(clerk):
    clerk.post(f"{CONTRACTS}add/", CONTRACT)
    for code in ("N", "G"):
        shown = clerk.post(f"{CONTRACTS}{Contract.objects.get(contract=code).pk}/delete/", {"post": "yes"})
    assert "There is no contract with this code." in shown.text
    assert set(Contract.in_force().values_list("contract", flat=True)) == {"G", "L", "K"}
    assert Contract.objects.filter(contract="N").exists()


def test_an_import_is_previewed_and_then_stored(clerk):
    text = "party,name,registration_number,address\n1,髙崎電力,,\n2,Load,,\n007,<b>New</b>,,\n"
    preview = upload(clerk, PARTIES, text.encode("cp932"))
    assert "&lt;b&gt;New" in preview.text
    assert not Party.objects.filter(party="007").exists()
    assert "1 new, 1 updated, 0 deleted and 1 skipped" in confirm(clerk, PARTIES, preview).text
    assert Party.in_force().get(party="1").name == "髙崎電力"
    assert "0 new, 0 updated, 0 deleted and 3 skipped" in confirm(clerk, PARTIES, preview).text


def test_a_bad_import_names_the_file_and_row(clerk):
    refused = upload(
        clerk, CONTRACTS, b"contract,party,kind,area,valid_from,valid_to\nN,9,demand,tokyo,2026-01-01,"
    )
    assert "rows.csv, row 2, column party" in refused.text
    assert "confirm_form" not in refused.context
    assert "This file holds parties" in upload(clerk, CONTRACTS, tiny.MASTER[0].encode()).text


def test_an_export_keeps_formulas_as_text_and_imports_again_unchanged(clerk):
    import_text("party,name,registration_number,address\n007,=1+1,,\n")
    exported = clerk.get(f"{PARTIES}export/").content
    assert b"'=1+1" in exported
    confirm(clerk, PARTIES, upload(clerk, PARTIES, exported))
    assert Change.objects.get(number=latest_number()).is_unchanged


def test_a_contract_is_found_and_exported_by_its_holders_name(clerk):
    found = clerk.get(f"{CONTRACTS}?q=Load").context["cl"].result_list
    assert [(row.contract, row.company) for row in found] == [("L", "Load")]
    assert len(clerk.get(f"{CONTRACTS}export/?q=Load").content.splitlines()) == 2


def test_a_confirmation_without_its_file_leads_back_to_the_upload(clerk):
    assert "Upload other files" in clerk.post(f"{PARTIES}process_import/").text
