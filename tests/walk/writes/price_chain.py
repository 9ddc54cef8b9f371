from tests.pricing import nine_areas
from tests.pricing.nine_areas import DAY, GAP, PAGE, SUMS, imbalance, readings
from tests.support.world import import_text, make_user, settle
from tests.walk.writing import Call, Form, walks


@walks("prices:chain-use", "POST api:system-sums", "prices:chain-explain", "POST api:price-gap")
def using_the_nine_areas_sum():
    nine_areas.settled()
    clerk = make_user("clerk", clerk=["tokyo"])

    def settle_kansai_again(kwh):
        import_text(readings("final", kwh, ["kansai"]))
        settle("kansai", DAY)

    yield Form(
        user=clerk,
        page=PAGE,
        button="Use this sum",
        fill={"reason": "Not published"},
        meanwhile=lambda: import_text(imbalance(5)),
        says=["The last change was by", "Changed: The system imbalance in use"],
    )
    yield Call(
        user=clerk,
        path=SUMS,
        body={"stage": "shuseiho", "reason": "Not published"},
        read=lambda program: {"if_version": program.get(SUMS)["stages"][2]["version"]},
        meanwhile=lambda: settle_kansai_again(9000),
        says=["Changed: The nine areas"],
    )
    reason = "It changes no record, and works on the volumes that there are now."
    yield Form(user=clerk, page=PAGE, button="Work out", never_stale=reason)
    settle_kansai_again(9500)
    yield Call(user=clerk, path=GAP, never_stale=reason)
