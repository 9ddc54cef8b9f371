"""The master tables share their code, so supply points and contracts stand for all."""

from portal.workflows.master.editing import save_row
from settlement.models import Contract, SupplyPoint
from tests.portal.master.scene import EVE, acting, edit, page_of, two_clerks, withdraw
from tests.support.api import upload
from tests.walk.writing import EXEMPT, Call, Form, walks

ADMIN, POINTS = "admin:settlement_supplypoint", "/admin/settlement/supplypoint/"
NEW = {"name": "New", "voltage": "high", "contract": "L", "retailer": "2", "valid_from": "2026-01-01"}
EXEMPT[f"{ADMIN}_import"] = "It only previews a file. The scene of its confirmation goes through it."
EXEMPT[f"{ADMIN}_export"] = "It only reads. tests/portal/master/test_admin.py covers it."
EXEMPT[f"{ADMIN}_history"] = "It only reads. tests/portal/master/test_admin.py covers it."


def point(code):
    return SupplyPoint.in_force().get(supply_point=code)


def renaming(user, code):
    return {"meanwhile": lambda: edit(user, point(code), name="Theirs"), "says": ["by ito", "Theirs"]}


def adding(user, code):
    values = NEW | {"supply_point": code}
    return {
        "meanwhile": lambda: save_row(SupplyPoint, values, old=None, **acting(user)),
        "says": ["exists already"],
    }


@walks(*(f"{ADMIN}_{view}" for view in ("add", "change", "delete", "changelist", "process_import")))
def editing_in_the_admin():
    sato, ito = two_clerks()
    yield Form(
        user=sato, page=f"{POINTS}add/", button="Save", fill=NEW | {"supply_point": "03"}, **adding(ito, "03")
    )
    yield Form(
        user=sato, page=page_of(point("03")), button="Save", fill={"name": "Mine"}, **renaming(ito, "03")
    )
    heading = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
    yield Form(
        user=sato,
        page=f"{POINTS}import/",
        after=[("Submit", {"import_file": upload(f"{heading}03,Filed,high,L,2,2026-01-01,\n")})],
        button="Confirm import",
        **renaming(ito, "03") | {"says": ["by ito", "What will be replaced"]},
    )
    yield Form(user=sato, page=page_of(point("03"), "delete"), button="Yes", **renaming(ito, "03"))
    yield Form(
        user=sato,
        page=POINTS,
        after=[("Go", {"action": "delete_selected", "_selected_action": True})],
        button="Yes",
        meanwhile=lambda: withdraw(ito, point("02")),
        says=["by ito", "02 / 2020-01-01: Withdrawn"],
    )


@walks("admin:settlement_contract_change")
def confirming_what_rests_on_a_contract():
    sato, ito = two_clerks()
    yield Form(
        user=sato,
        page=page_of(Contract.in_force().get(contract="L")),
        after=[("Save", {"valid_to": EVE})],
        button="Save",
        meanwhile=lambda: save_row(SupplyPoint, NEW | {"supply_point": "03"}, old=None, **acting(ito)),
        says=["Nothing was done yet", "01, 02, 03"],
    )


@walks("POST api:master-supply-points", *(f"{how} api:master-supply-points-row" for how in ("PUT", "DELETE")))
def editing_in_the_api():
    (sato, ito), rows, body = two_clerks(), "master/supply-points/", NEW | {"supply_point": "03"}
    yield Call(user=sato, path=rows, body=body, **adding(ito, "03"))
    yield Call(
        user=sato,
        method="PUT",
        path=f"{rows}{point('03').pk}/",
        body=body | {"name": "Mine"},
        read=lambda program: {"if_version": program.rows(rows, supply_point="03")[0]["version"]},
        **renaming(ito, "03"),
    )
    asked = {"table": "supply-points", "id": point("01").pk}
    yield Call(
        user=sato,
        method="DELETE",
        path=f"{rows}{asked['id']}/",
        read=lambda program: {"if_version": program.post("master/dependants/", 200, asked)["version"]},
        **renaming(ito, "01"),
    )
