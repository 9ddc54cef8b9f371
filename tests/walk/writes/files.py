from portal.models import Job, ReadingProfile
from portal.workflows.files.imports import withdraw_import
from settlement.queries.changes import latest_number
from tests.portal.files.unclear import previewed, profile_of
from tests.portal.master.scene import acting, two_clerks
from tests.support import tiny
from tests.support.api import upload
from tests.support.world import SLOT_HEADINGS, flat, import_text
from tests.walk.writing import Call, Form, walks

ONLY_FILES = "It rests on its files alone. A preview is there for seeing what they replace."


def reading(kwh, point="01"):
    return f"point,date,quality,{SLOT_HEADINGS}\n{point},{tiny.DAY},final,{flat(kwh)}\n"


def last_preview():
    return Job.objects.filter(kind="import_preview").latest("pk").pk


@walks(
    "files:upload",
    "files:preview",
    "POST api:import-previews",
    "POST api:import-preview-save",
    "POST api:imports",
)
def importing():
    sato, ito = two_clerks()
    corrected = {
        "meanwhile": lambda: import_text(reading(77), **acting(ito)),
        "says": ["by ito", "Changed: What will be replaced"],
    }
    files = {"files": upload(reading(1))}
    yield Form(user=sato, page="/files/upload/", button="Check", fill=files, never_stale=ONLY_FILES)
    yield Form(
        user=sato,
        page=f"/files/upload/{last_preview()}/",
        button="Save",
        fill={"reason": "By fax"},
        **corrected,
    )
    yield Call(user=sato, path="import-previews/", body={"files": upload(reading(2))}, never_stale=ONLY_FILES)
    path = f"import-previews/{last_preview()}/"
    yield Call(
        user=sato,
        path=f"{path}save/",
        read=lambda program: {"if_version": program.get(path)["version"]},
        **corrected,
    )
    yield Call(user=sato, path="imports/", body={"files": upload(reading(3))}, never_stale=ONLY_FILES)


@walks(
    "files:preview",
    "files:delete-profile",
    "POST api:import-preview-answers",
    "POST api:import-preview-profile",
    "DELETE api:profile",
)
def answering():
    sato, ito = two_clerks()
    pk, answered = previewed(sato).pk, previewed(sato, "kW").pk
    yield Form(user=sato, page=f"/files/upload/{pk}/", button="Check again", never_stale=ONLY_FILES)
    body = {"answers": [{"question": "unit", "answer": "kW"}]}
    yield Call(user=sato, path=f"import-previews/{pk}/answers/", body=body, never_stale=ONLY_FILES)

    page, name = f"/files/upload/{answered}/", {"profile_name": "Vendor"}
    taken = {"meanwhile": lambda: profile_of(ito), "says": ["already"]}
    yield Form(user=sato, page=page, button="Save the profile", fill=name, **taken)
    replaced = {
        "meanwhile": lambda: profile_of(ito, "Wh", replaces=True),
        "says": ["by ito", "Changed: Answers"],
    }
    yield Form(user=sato, page=page, after=[("Save the profile", name)], button="Replace", **replaced)

    def read(program):
        return {"if_version": program.rows("profiles/")[0]["version"]}

    body = {"name": "Vendor", "replace": True}
    yield Call(user=sato, path=f"import-previews/{answered}/profile/", body=body, read=read, **replaced)
    path = f"profiles/{ReadingProfile.objects.get().pk}/"
    yield Call(user=sato, method="DELETE", path=path, read=read, **replaced)
    profile_of(sato)
    yield Form(user=sato, page="/files/profiles/", button="Delete", **replaced)


@walks("files:import", "POST api:import-withdraw")
def withdrawing_an_import():
    (sato, ito), reason = two_clerks(), {"reason": "Wrong month"}
    first, second = latest_number(), import_text(reading(1)).change.number

    def withdrawn(number):
        return {
            "meanwhile": lambda: withdraw_import(number, reason="Theirs", **acting(ito)),
            "says": ["by ito", "State, now: Withdrawn"],
        }

    yield Form(
        user=sato, page=f"/files/imports/{second}/", button="Withdraw", fill=reason, **withdrawn(second)
    )
    yield Call(
        user=sato,
        path=f"imports/{first}/withdraw/",
        body=reason,
        read=lambda program: {"if_version": program.get(f"imports/{first}/dependants/")["version"]},
        **withdrawn(first),
    )


@walks("files:withdraw-row", "POST api:input-withdraw")
def withdrawing_a_row():
    (sato, ito), reason = two_clerks(), {"reason": "Wrong meter"}
    yield Form(
        user=sato,
        page="/files/imports/withdraw/",
        after=[("See", {"point": "01", "date": tiny.DAY, "quality": "final", **reason})],
        button="Withdraw this row",
        fill=reason,
        meanwhile=lambda: import_text(reading(10), **acting(ito)),
        says=["by ito", "Sum of the 48 figures, now: 480"],
    )
    plan = {"key": {"contract": "L", "date": str(tiny.DAY)}}
    yield Call(
        user=sato,
        path="inputs/plans/withdraw/",
        body=plan | reason,
        read=lambda program: {"if_version": program.post("inputs/plans/dependants/", 200, plan)["version"]},
        meanwhile=lambda: import_text(tiny.plans().replace(flat(80), flat(70)), **acting(ito)),
        says=["by ito", "Lines of the plan"],
    )
