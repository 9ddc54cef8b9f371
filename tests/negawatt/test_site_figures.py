import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from negawatt.calc.baselines import gross_up_sites
from negawatt.calc.groups import Groups, GroupTerms
from negawatt.calc.sites import site_delivery, site_figures, site_use
from negawatt.calc.volumes import suppression_volumes, without_events_of
from settlement.calc.arrays import SLOTS, sum_by, zeros
from settlement.calc.correction import correct_plans
from settlement.calc.market import VOLTAGES, ContractTerms, Market
from settlement.calc.matching import Confirmed
from settlement.calc.plans import Item, Line, Plan, Plans, Submission
from settlement.calc.supplies import Supply

RATES = {"low": 7100, "high": 3700, "extra_high": 1300}


def random_day(random):
    """Three ordinary groups, some with a site that has left, and three that share one site."""
    owners = {"G1": "NX", "G2": "NX", "G3": "NY", "H1": "NX", "H2": "NY", "H3": "NZ"}
    members = [(code, f"{code}s{n}") for code in ("G1", "G2", "G3") for n in range(random.integers(0, 7))]
    members += [(code, "shared") for code in ("H1", "H2", "H3")]
    market = Market.build(
        contracts=[ContractTerms("LA", "demand", "A")]
        + [ContractTerms(code, "suppression", code) for code in ("NX", "NY", "NZ")],
        groups={},
        supplies=[
            Supply(site, "LA", "A", random.choice(VOLTAGES)) for site in sorted({s for _, s in members})
        ],
        loss_rates=RATES,
    )
    methods = dict(zip(("G1", "G2", "G3", "H"), random.integers(1, 3, 4).tolist(), strict=True))
    terms = [
        GroupTerms(owner, code, "LA", "A", methods.get(code, methods["H"])) for code, owner in owners.items()
    ]
    listed = members + [(code, "gone") for code in owners if random.random() < 0.3]
    scale = int(random.choice([2, 100, 10**6]))

    def plan(contract):
        lines = []
        for code, site in (pair for pair in listed if owners[pair[0]] == contract):
            asked = random.integers(0, scale, SLOTS) * (random.random(SLOTS) < 0.4)
            lines.append(Line(Item.BASELINE, random.integers(0, 2 * scale, SLOTS), code, site))
            lines.append(Line(Item.SUPPRESSION, asked, code, site, priority=int(random.integers(1, 3))))
        return Plan.of(lines)

    sent = {code: [Submission(plan(code)), Submission(plan(code), 30)] for code in ("NX", "NY", "NZ")}
    wh = random.integers(0, 2000 * scale, (len(market.points), SLOTS))
    return Groups.build(market, terms, members), Plans.in_force(market, sent), wh


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([(), ("NZ",)]))
def test_sites_add_up_to_what_their_group_is_settled_on(seed, measured):
    groups, plans, wh = random_day(np.random.default_rng(seed))
    nothing = Confirmed.of(
        groups.market,
        exchange_keys=[],
        exchange_kwh=zeros(0),
        interconnection_keys=[],
        interconnection_kwh=zeros(0),
    )
    corrected = without_events_of(correct_plans(groups.market, plans, nothing), measured)
    delivery = suppression_volumes(groups, corrected, wh).delivery
    sites = site_figures(groups, plans, wh, measured)

    is_settled = np.array([terms.contract not in measured for terms in groups.terms])
    for of_sites, of_groups in zip(sites.figures, delivery[:4], strict=True):
        assert (sum_by(sites.group, of_sites, len(groups.terms)) == of_groups)[is_settled].all()
    assert not delivery.delivered[~is_settled].any()

    baseline, plan, actual, delivered = sites.figures
    is_alone = np.array([groups.terms[group].group[0] == "G" for group in sites.group.tolist()])
    kept_its_plan = (plan > 0) & (baseline - actual >= plan)
    assert (delivered >= plan)[kept_its_plan & is_alone[:, np.newaxis]].all()
    is_member = sites.point >= 0
    rates = groups.market.loss_rates[groups.market.supply_voltage[sites.point[is_member]]]
    exact = wh[sites.point[is_member]] * 100 / (100_000 - rates[:, np.newaxis])
    assert (abs(actual[is_member] - exact) < 1).all()


def test_homes_that_use_just_their_calculated_baselines_save_nothing():
    homes = {"wh": np.array([[300], [450], [300], [450]]), "voltage": np.zeros(4, dtype=int)}
    use = site_use(**homes, group=np.zeros(4, dtype=int), loss_rates=np.array([7100, 0, 0]))
    assert use.ravel().tolist() == [0, 1, 0, 1]
    assert (use == gross_up_sites(**homes, loss_rates=np.array([7100, 0, 0]))).all()


def test_a_cap_falls_on_those_beyond_their_plans_and_a_floor_relieves_those_who_used_more():
    delivered = site_delivery(
        saved=np.array([[10, 10, 10, 10], [40, -30, 5, 20], [20, -10, -3, 30]]),
        plan=np.array([[10, 10, 10, 0]] * 3),
        group=np.zeros(3, dtype=int),
        delivered=np.array([[30, 0, 12, 0]]),
    )
    assert delivered.T.tolist() == [[10, 10, 10], [10, -7, -3], [10, 5, -3], [0, 0, 0]]
