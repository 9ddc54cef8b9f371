"""Settling a billed month again. Only the days that a revision touches are calculated or priced anew."""

from copy import copy
from datetime import datetime

from billing.models import Billing, BillingState
from billing.queries.drafts import Draft
from billing.queries.finality import billing_problems
from billing.queries.outdated import MarketsOf, Revised
from settlement.actors import OPERATOR, Clock
from settlement.models import DayResult, Run, RunDay
from settlement.operations.runs import abandon_run, execute_run
from settlement.problems import Problem, Refused
from settlement.queries.priced import fit_prices_of
from settlement.queries.run_amounts import priced_columns
from settlement.queries.run_rules import RunRules
from settlement.vocabulary import StageName, month_end


def new_run(billing: Billing, *, is_trial: bool, now: datetime) -> Run:
    """Unlike an ordinary run, it reads the inputs as of the billing's change, and not the latest."""
    return Run.objects.create(
        area=billing.area,
        stage=StageName.SHUSEIHO,
        first_date=billing.month,
        last_date=month_end(billing.month),
        as_of=billing.as_of,
        is_trial=is_trial,
        is_held=not is_trial,
        started_by=OPERATOR.name,
        started_at=now,
    )


def try_billing(
    billing: Billing, revised: Revised, markets_of: MarketsOf, *, extra: RunRules, clock: Clock
) -> Draft | None:
    """A month that cannot be settled, or is no longer final, is blocked and says why."""
    trial = new_run(billing, is_trial=True, now=clock())
    problems: list[Problem]
    try:
        _carry_over(revised, trial)
        markets = markets_of(billing.area) if revised.doubtful else None
        trial = execute_run(trial, extra=extra, clock=clock, markets=markets)
        problems = billing_problems(trial)
    except Refused as refused:
        problems = refused.problems
    finally:
        abandon_run(trial.pk, now=clock())  # Does nothing to a complete one.
    if problems:
        billing.state, billing.error = BillingState.BLOCKED, [problem.as_json() for problem in problems]
        return None
    billing.trial = trial
    # Issuing works this out again, from the documents themselves and a run that carries nothing over.
    draft = Draft(billing, trial)
    draft.documents = draft.since_previous_run()
    return draft


def _carry_over(revised: Revised, trial: Run) -> None:
    standing = [(copy(day), prices) for day, prices in revised.standing_days()]
    results = DayResult.objects.in_bulk([day.result_id for day, prices in standing if prices])
    for day, prices in standing:
        day.pk, day.run = None, trial
        if prices:
            for name, value in priced_columns(results[day.result_id], prices, fit_prices_of(day)).items():
                setattr(day, name, value)
    RunDay.objects.bulk_create(day for day, _ in standing)
