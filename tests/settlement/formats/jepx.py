"""Replies as JEPX gives them."""

import json

from tests.support import tiny


def bid(number, slot, mw, **more):
    about = {"deliveryDate": str(tiny.DAY), "areaCd": "3", "timeCd": f"{slot:02}", "bidTypeCd": "BUY-LIMIT"}
    return {"bidNo": str(number), **about, "deliveryContractCd": "L", "contractVolume": mw} | more


def trade(number, slot, mw, **more):
    return bid(1, slot, mw, contractNo=str(number), timestamp="2026-06-30T18:08:44.030", **more)


def reply(*items, name="contractResults", **more):
    return json.dumps({"status": "200", "statusInfo": "", name: items} | more)
