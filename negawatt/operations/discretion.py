"""What an applicant is told of a refused site.

Anyone can type any supply point number. So a refusal names neither the site's supplier, area or days of
supply, nor another company's group. A clerk gets the checks' full text.
"""

from collections.abc import Container, Iterator, Sequence

from django.utils.translation import gettext_noop

from negawatt.operations import grouping_checks as checks
from negawatt.operations.series_checks import SPLIT_SITE
from negawatt.queries.sorting import TAKEN
from settlement.problems import NOWHERE, Problem

OF_SUPPLY = (
    checks.UNKNOWN_SITE,
    checks.OTHER_AREA,
    checks.NOT_SUPPLIED,
    checks.SUPPLY_ENDS,
    checks.OTHER_RETAILER,
    checks.SWITCHES,
)
OF_SHARING = (checks.LOW_VOLTAGE, checks.NOT_ALONE, checks.OTHER_METHOD, checks.OTHER_BASELINE)
NOT_ITS_CUSTOMER = gettext_noop(
    "Site %(site)s is not supplied by the group's retailer, under the group's demand contract, on every day "
    "that you ask for. Check the number and the retailer with the customer."
)


def _site(problem: Problem) -> str:
    return problem.params.get("site", problem.value)


def for_applicant(problems: Sequence[Problem], own_groups: Container[str]) -> Iterator[Problem]:
    """Yields the problems without what belongs to others. A stranger's site gets one, whatever is wrong."""
    strangers = {_site(problem) for problem in problems if problem.message in OF_SUPPLY}
    told = set()
    for problem in problems:
        site, groups = _site(problem), (problem.params.get(name, "") for name in ("group", "other"))
        if problem.message in (*OF_SUPPLY, *OF_SHARING, SPLIT_SITE) and site in strangers:
            message = NOT_ITS_CUSTOMER
        elif problem.message in OF_SHARING and not all(group in own_groups for group in groups):
            message = TAKEN
        else:
            yield problem
            continue
        if site not in told:
            told.add(site)
            yield Problem.of(message, NOWHERE, "supply_point", site, site=site)
