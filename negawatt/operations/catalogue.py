"""The kinds of input that this package adds."""

from negawatt.models import Agreement, Membership, ShedCapacity, SuppressionGroup, Terms
from negawatt.operations.capacities import check_capacities
from negawatt.operations.contract_checks import check_agreements, check_groups, check_terms
from negawatt.operations.departures import note_changed_sites
from negawatt.operations.grouping_checks import check_memberships
from negawatt.operations.plan_checks import check_suppression_plans
from negawatt.operations.rules import NegawattRules
from negawatt.operations.series_checks import check_corrected_sites, check_joining_splits, check_split_sites
from negawatt.operations.trade_type_checks import check_nothing_settled, check_type_changes
from negawatt.parameters import DEFINITIONS
from settlement.operations.catalogue import Catalogue

NEGAWATT = Catalogue(
    master_models=(Terms, Agreement, SuppressionGroup, Membership, ShedCapacity),
    master_checks=(
        check_terms,
        check_agreements,
        check_groups,
        check_memberships,
        check_joining_splits,
        check_type_changes,
        check_capacities,
    ),
    master_remarks=(note_changed_sites,),
    plan_checks=(check_suppression_plans,),
    series_checks=(check_split_sites, check_corrected_sites, check_nothing_settled),
    parameters=DEFINITIONS,
    rule_sets=(NegawattRules,),
)
