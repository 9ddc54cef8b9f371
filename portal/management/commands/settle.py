from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.db.models import Sum
from django.utils import timezone

from billing.models import Billing
from billing.queries.amounts import billed_rows
from billing.queries.early_prices import early_price_warnings
from billing.queries.finality import day_ranges
from negawatt.models import AdjustmentDocument
from negawatt.queries.adjustment_documents import unpriced
from portal.management.base import OperatorCommand, add_period_arguments, period, prepare_folder, write_csv
from portal.models import Job
from portal.queries.meters.waiting import waiting_among
from portal.queries.negawatt.outdated_plans import period_warnings
from portal.queries.runs.settling import RUN_FILES
from portal.workflows.billing.bills import bill_now, check_period_billable
from portal.workflows.runs.settling import queue_run, settle_inline
from settlement.actors import OPERATOR
from settlement.calc.money import SIDES
from settlement.formats.reports.filled import FilledShare
from settlement.formats.reports.trades import TradeTotal, kwh_of
from settlement.models import Run, UnknownPoint
from settlement.problems import Problem, Refused
from settlement.queries import filled_lists
from settlement.queries.bases import Basis
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.gaps import NO_READING
from settlement.queries.run_totals import unbilled_kwh
from settlement.queries.unassigned import FILE_NAME, Unassigned, unassigned_readings
from settlement.queries.unconfirmed import unanswered_in_run, unconfirmed_kwh
from settlement.vocabulary import StageName

MAX_LISTED = 20


def _write_or_remove(path: Path, rows: Iterable[Sequence[object]] | None) -> None:
    if rows is None:
        path.unlink(missing_ok=True)  # An earlier run's would pass for this one's.
    else:
        write_csv(path, rows)


class Command(OperatorCommand):
    help = "Settle an area for a month or a span of days, and publish the run."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_period_arguments(parser)
        parser.add_argument("--stage", required=True, choices=StageName.values)
        parser.add_argument("--fill", action="store_true", help="fill missing readings (sokuho only)")
        parser.add_argument("--bill", action="store_true", help="bill what the run adds to earlier bills")
        parser.add_argument("--export", type=Path, metavar="DIR", help="write the results there as CSV")

    def handle(
        self, *args: Any, area: str, stage: str, bill: bool, export: Path | None, **options: Any
    ) -> None:
        first, last = period(options)
        if bill and options["fill"]:
            raise CommandError("Nothing filled is ever billed: give either --fill or --bill.")
        if bill:
            check_period_billable(stage, first, last)
        if export:
            prepare_folder(export)
        run, job = queue_run(
            area=area,
            first_date=first,
            last_date=last,
            stage=stage,
            actor=OPERATOR,
            now=timezone.now(),
            is_held=bill,  # It is published together with its bills, or not at all.
            fills_gaps=options["fill"],
            inline=True,
        )
        for warning in period_warnings(area, first, last):
            self.stderr.write(f"Warning: {warning}")
        self._settle(run, job, options["verbosity"])
        run.refresh_from_db()
        billing = self._bill(run) if bill else None
        self.stdout.write(
            f"Published run {run.pk}: {area}, {first} to {last}, {stage}, as of change {run.as_of}."
        )
        for side in SIDES:
            total = run.charges.aggregate(
                kwh=Sum(f"{side}_kwh", default=0), yen=Sum(f"{side}_yen", default=0)
            )
            self.stdout.write(f"{side}: {total['kwh']:,} kWh, {total['yen']:,} yen before tax")
        if unbilled := unbilled_kwh(run.days.all()).get(WHOLE_AREA):
            self.stdout.write(
                f"FIT 特例③, reported for the area and not billed: {unbilled.shortage_kwh:,} kWh of shortage "
                f"and {unbilled.surplus_kwh:,} kWh of surplus more."
            )
        if unconfirmed := unconfirmed_kwh(run.days.all())[WHOLE_AREA]:
            self.stdout.write(
                f"{unconfirmed:,} kWh of trades with external contracts are unconfirmed, "
                "and stand as submitted."
            )
        if unanswered := unanswered_in_run(run):
            self._list_unanswered(unanswered)
        if filled := filled_lists.area_share(run):
            self._list_filled(run, filled)
        elif run.fills_gaps:
            self.stdout.write("No reading was missing, so nothing was filled.")
        if unassigned := unassigned_readings(run):
            self._warn(unassigned)
        if waiting := waiting_among(UnknownPoint.objects.all(), run.area, run.first_date, run.last_date):
            self.stderr.write(
                f"Warning: this leaves out the readings of unknown points. Points: {waiting.points:,}, "
                f"with {waiting.kwh} kWh set aside in all. They count once the points are added."
            )
        if bill:
            for warning in early_price_warnings(Basis.of_run(run)):
                self.stderr.write(f"Warning: {warning}")
            self._report(billing)
            self._report_adjustments(run)
        if export:
            for name, rows in RUN_FILES.items():
                write_csv(export / name, rows(run))
            _write_or_remove(export / FILE_NAME, unassigned.rows() if unassigned else None)
            _write_or_remove(
                export / filled_lists.FILE_NAME, filled_lists.filled_rows(run) if filled else None
            )
            if bill:
                write_csv(export / "billed.csv", billed_rows(run, billing))
            self.stdout.write(f"Exported to {export}.")

    def _settle(self, run: Run, job: Job, verbosity: int) -> None:
        try:
            with self.progress(verbosity) as progress:
                settle_inline(run, job, progress)
        except Refused as refused:
            if run.stage == StageName.SOKUHO and any(p.message == NO_READING for p in refused.problems):
                hint = Problem.of("To fill the missing readings with estimates, add --fill.")
                raise Refused([*refused.problems, hint]) from refused
            raise

    def _list_unanswered(self, trades: Sequence[TradeTotal]) -> None:
        self.stdout.write(
            f"Warning: {kwh_of(trades):,} kWh of trades fall to 0 in shuseiho, because the other side sent "
            "no plan. If it does not send its plans here, set external to yes in its contract."
        )
        for trade in trades[:MAX_LISTED]:
            way = "bought from" if trade.item == "purchase" else "sold to"
            self.stdout.write(f"  {trade.kwh:,} kWh {way} {trade.counterparty}, {day_ranges(trade.dates)}")
        if len(trades) > MAX_LISTED:
            self.stdout.write("  … Each contract's statement names its own.")

    def _list_filled(self, run: Run, share: FilledShare) -> None:
        self.stdout.write(
            f"Filled {share.percent}% of the readings: {share.filled:,} of {share.readings:,} half hours. "
            f"Points: {len(share.points):,}."
        )
        for row in filled_lists.point_totals(run)[:MAX_LISTED]:
            self.stdout.write(
                f"  {row.point}, {day_ranges(row.dates)}: {row.readings:,} half hours, {row.kwh:,} kWh, "
                f"{' and '.join(row.methods)}"
            )
        if len(share.points) > MAX_LISTED:
            self.stdout.write(f"  … --export writes them all to {filled_lists.FILE_NAME}.")

    def _warn(self, unassigned: Unassigned) -> None:
        self.stdout.write(
            f"Warning: {unassigned.kwh:,} kWh of readings belong to no contract, and are in nobody's "
            f"settlement. Points: {unassigned.point_count:,}."
        )
        for row in unassigned.points[:MAX_LISTED]:
            contract = f" ({row.contract})" if row.contract else ""
            self.stdout.write(
                f"  {row.point}{contract}, {row.first_date} to {row.last_date}: "
                f"{row.kwh:,} kWh, {row.cause.value}"
            )
        if len(unassigned.points) > MAX_LISTED:
            self.stdout.write(f"  … --export writes them all to {FILE_NAME}.")

    def _bill(self, run: Run) -> Billing | None:
        try:
            return bill_now(run, actor=OPERATOR, now=timezone.now())
        except Refused as refused:
            raise CommandError(
                f"Nothing was billed, and run {run.pk} is not published.\n{refused}"
            ) from refused

    def _report_adjustments(self, run: Run) -> None:
        for document in AdjustmentDocument.objects.filter(run=run).order_by("pk"):
            yen = document.printed.difference.yen
            self.stdout.write(f"Issued {document} for negawatt adjustment money: {yen:,} yen before tax.")
        for ledger in unpriced(run):
            self.stderr.write(
                f"Warning: the adjustment money of {ledger.contract} to {ledger.retailer} lacks a spot price "
                "or an agreement. Its document follows when that is there."
            )

    def _report(self, billing: Billing | None) -> None:
        documents = billing.documents.order_by("serial") if billing else None
        if documents is None or not (first := documents.first()):
            self.stdout.write("There is nothing to add to what was billed, so no document was issued.")
            return
        self.stdout.write(
            f"Issued {documents.count():,} documents, {first} to {documents.last()}, "
            f"dated {first.issue_date} and due on {first.due_date}."
        )
        if not first.printed.has_operator:
            self.stdout.write(
                "They are marked as not being qualified invoices: PORTAL_OPERATOR_NAME and "
                "PORTAL_OPERATOR_REGISTRATION_NUMBER are not both set."
            )
