"""Taking an aggregator's name out of notices that were stored before its days had an intermediary."""

from django.db.models import Q

from negawatt.models import SuppressionGroup
from negawatt.queries.intermediaries import Mediated, mediated_periods
from portal.models import Notice, Topic
from settlement.models import Contract


def veil_notices() -> None:
    """Amends them in place. That is no news, so nobody is told or mailed again."""
    for contract, periods in mediated_periods().items():
        holders = set(Contract.objects.filter(contract=contract).values_list("party", flat=True))
        groups = set(SuppressionGroup.objects.filter(contract=contract).values_list("group", flat=True))
        of_plans = Q(params__group__in=sorted(groups)) | Q(key__contains=f":{contract}:")
        of_plans |= Q(key__contains=f":*{contract}:")  # One notice for all its groups.
        about = Q(of_plans, topic=Topic.NEGAWATT, params__has_key="aggregator")
        about |= Q(params__other__startswith=f"{contract} ")
        notices = Notice.objects.filter(about, area=periods[0].area).exclude(party__in=["", *holders])
        for pk, params in notices.values_list("pk", "params"):
            for period in periods:
                is_mediated = str(period.first) <= params.get("date", "") <= str(period.last)
                if is_mediated and (veiled := _veiled(params, contract, period)) != params:
                    Notice.objects.filter(pk=pk).update(params=veiled)


def _veiled(params: dict[str, str], contract: str, period: Mediated) -> dict[str, str]:
    name = period.intermediary or contract
    if "aggregator" in params:
        return params | {"aggregator": name}
    wrote = params["other"] == f"{contract} {params.get('company')}"
    return params | {"other": f"{contract} {name}"} | ({"company": name} if wrote else {})
