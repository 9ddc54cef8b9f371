from datetime import datetime
from functools import partial
from itertools import count

from portal.models.drafts import Draft
from settlement.vocabulary import JAPAN
from tests.portal.members import scene
from tests.portal.members.scene import DAY, EVE, GROUP
from tests.support.api import Program, upload
from tests.support.world import flat, import_text, make_user
from tests.walk.writing import Call, Form, version_at, walks


@walks("members:rule", "members:withdraw-rule", "POST api:member-rules", "POST api:member-rule-withdraw")
def choosing_a_sharing_rule():
    holder, path = scene.load_group()[0], "members/L/sharing-rules/"
    other = {"effective_from": str(EVE), "sharing_rule": "as_alone"}
    stale = {
        "user": holder,
        "meanwhile": partial(Program(make_user("colleague", staff=["2"])).post, path, 200, other),
        "says": ["by colleague", "By what each would have paid alone"],
    }
    day = {"effective_from": str(DAY)}
    yield Form(page=f"{GROUP}rule/", button="Choose", fill=day | {"rule": "by_load"}, **stale)
    yield Form(page=f"{GROUP}rule/", button="Withdraw", **stale)
    yield Call(path=path, body=day | {"sharing_rule": "by_load"}, read=version_at(path), **stale)
    yield Call(path=f"{path}withdraw/", body=day, read=version_at(path), **stale)


@walks(
    "members:own-day",
    "members:own",
    "members:own-upload",
    "members:take",
    "POST api:member-own-forecasts",
    "POST api:member-forecast-file",
    "POST api:member-forecast-profile",
    "POST api:member-forecasts-take",
)
def sending_and_taking_forecasts(time_machine):
    time_machine.move_to(datetime(2026, 6, 30, 9, tzinfo=JAPAN), tick=False)
    holder, three, _ = scene.load_group()
    own, read = "members/L/from/3/forecasts/", version_at("members/L/forecasts/")

    def days(kwh):
        return {"days": [{"date": str(DAY), "kwh": [kwh] * 48}]}

    colleague = Program(make_user("colleague", retailer=["3"]))
    stale = {"meanwhile": partial(colleague.post, own, 200, days(100)), "says": ["by colleague", "4,800 kWh"]}
    yield Form(user=three, page=f"{GROUP}from/3/{DAY}/", button="Send", fill=scene.slots(21), **stale)
    yield Form(user=three, page=f"{GROUP}from/3/", button="Send", fill={"text": f"{DAY},{flat(22)}"}, **stale)
    yield Call(user=three, path=own, body=days(23), read=read, **stale)
    yield Call(
        user=three, path=f"{own}file/", body={"files": upload(scene.forecast_file(24))}, read=read, **stale
    )
    file = upload(f"単位:kW\n{scene.forecast_file(50)}")
    body = {"files": [file], "answers": '[{"question": "unit", "answer": "kW"}]', "name": "Ours"}
    yield Call(user=three, path=f"{own}file/profile/", body=body, never_stale="A name in use is refused.")
    yield Form(user=three, page=f"{GROUP}from/3/", after=[("Send", {"files": file})], button="Send", **stale)
    yield Form(user=holder, page=f"{GROUP}forecasts/", button="Take", **stale)
    Draft.objects.all().delete()
    yield Call(user=holder, path="members/L/forecasts/take/", read=read, **stale)


@walks("members:month", "POST api:member-month-invoices")
def issuing_members_invoices():
    holder, month, loads = scene.settled_group()[0], "members/L/months/2026-07/", count(30)

    def settle_again():
        import_text(scene.reading("02", next(loads)))
        scene.settle_month()

    stale = {"user": holder, "meanwhile": settle_again, "says": ["Still to issue, with tax (yen), now"]}
    yield Form(page=scene.MONTH, button="Issue", fill={"bank_account": "Bank 123"}, **stale)
    settle_again()
    yield Call(path=f"{month}invoices/", read=version_at(month), **stale)
