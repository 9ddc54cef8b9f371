"""OCCTO's messages, written by hand so that they do not depend on the portal's own writer."""


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items() if value is not None)


def loop(number, *repetitions):
    inside = "".join(f"<JPMR{number:05}>{content}</JPMR{number:05}>" for content in repetitions)
    return f"<JPM{number:05}>{inside}</JPM{number:05}>"


def slots(number, tag, kwh):
    figures = [kwh] * 48 if isinstance(kwh, int) else kwh
    return loop(number, *(tags(JP06219=f"{n:02}", **{tag: f}) for n, f in enumerate(figures, 1)))


def message(*parts, encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\r\n'
        f"<SBD-MSG><JPMGRP><JPMGH/><JPTRM>{''.join(parts)}</JPTRM></JPMGRP></SBD-MSG>\r\n"
    )


def trades(outer, tag, total=None, **kwh):
    """The loops from `outer` on: the total, then each counterparty."""
    others = (tags(JP06366=code, JP06367="髙﨑電力") + slots(outer + 3, tag, n) for code, n in kwh.items())
    return loop(
        outer, slots(outer + 1, tag, sum(kwh.values()) if total is None else total) + loop(outer + 2, *others)
    )


def demand_plan(*, demand=80, bought=70, member_total=None, encoding="UTF-8"):
    """L's members 3 and 2, in that order."""
    third = loop(23, slots(24, "JP06376", 30)) + trades(27, "JP06369", member_total, G=30)
    second = (
        loop(23, slots(24, "JP06376", 50))
        + trades(27, "JP06369", JSPT3=15, G=40)
        + trades(31, "JP06319", K=5)
    )
    return message(
        tags(JP00002="0250", JP06110="2", JP06360="L", JP06171="20260701"),
        loop(10, slots(11, "JP06376", demand)),
        trades(14, "JP06369", G=bought, JSPT3=15),
        trades(18, "JP06319", K=5),
        loop(22, tags(JP06316="3") + third, tags(JP06316="2") + second),
        encoding=encoding,
    )


def generation_plan(*, total=100, group_total=100, contract="G"):
    """Plants Q and P, in that order."""
    plants = (tags(JP06186=code) + slots(17, "JP06231", kwh) for code, kwh in (("Q", 40), ("P", 60)))
    return message(
        tags(JP00002="0150", JP06110="1", JP06360=contract, JP06171="20260701"),
        loop(12, slots(13, "JP06363", total)),
        loop(14, tags(JP06300="G1") + slots(15, "JP06307", group_total) + loop(16, *plants)),
        trades(18, "JP06319", L=110),
        trades(22, "JP06369", JSPT3=10),
    )


def meter(point, kwh, *, control="1", tag="JP06123"):
    """None is flagged as missing, with the 0 that such a record may carry."""
    return tags(JP06400=point, JP06121=control, JP06122=int(kwh is None), **{tag: kwh or 0})


def one_slot(slot, *meters):
    return message(tags(JP06116="20260701", JP06219=f"{slot:02}"), loop(10, *meters))


def one_day(point, figures):
    by_slot = (tags(JP06219=f"{n:02}") + loop(11, meter(point, kwh)) for n, kwh in enumerate(figures, 1))
    return message(tags(JP06116="20260701"), loop(10, *by_slot))


def usage(point, whole, allocated=None, *, days=("20260701",), withheld=0):
    day = loop(14, *(tags(JP06219=f"{n:02}", JP06424=whole, JP06425=allocated) for n in range(1, 49)))
    head = tags(JP06400=point, JP06404=1 if allocated is None else 2, JP06405=withheld)
    return head + ("" if withheld else loop(13, *(tags(JP06423=d) + day for d in days)))


def final_usage(*points):
    return message(tags(JP06401="202607"), loop(10, *points))
