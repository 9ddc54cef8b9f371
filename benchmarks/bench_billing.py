"""Re-billing the large area's month beside settling it, and its bills as PDFs beside one-line PDFs."""

import io

from benchmarks.billed_months import bill, bill_and_check, measured_explaining, measured_rebilling
from benchmarks.harness import cpu_timed, in_fresh_process, report, scratch_portal, timed
from benchmarks.large_area import MONTH, measured_run, raised, store_market, store_tables
from portal.demo.market import LARGE

BILLS = 1000


def one_line_pdf(number: int) -> bytes:
    from reportlab.pdfgen.canvas import Canvas

    from billing.formats.pdf import FONT

    output = io.BytesIO()
    canvas = Canvas(output, initialFontName=FONT)
    canvas.drawString(72, 720, f"請求書　番号 TOKYO-{number:07}")
    canvas.save()
    return output.getvalue()


def measure_pdfs() -> None:
    from billing.formats.pdf import font
    from billing.models import Document
    from billing.queries.documents import pdf_of

    font()
    bills = Document.objects.filter(corrects=None).order_by("side", "serial")[:BILLS]
    seconds, pdfs = cpu_timed(lambda: [pdf_of(document) for document in bills])
    baseline = cpu_timed(lambda: [one_line_pdf(number) for number in range(len(pdfs))])[0]
    report(f"{len(pdfs):,} one-line PDFs with the same font, CPU time", baseline, "s")
    report(f"{len(pdfs):,} bills, read and written as PDFs, CPU time", seconds, "s")
    report("  as a multiple of the one-line PDFs", seconds / baseline, "x", at_most=3)


def measure() -> None:
    from settlement.models import Run

    market = store_market(LARGE, MONTH)
    settling, _, run = in_fresh_process(measured_run, MONTH)
    report("Settling the month, on one core as re-billing does", settling, "s")
    seconds, billing = timed(lambda: bill(Run.objects.get(pk=run)))
    report(f"Issuing its {billing.documents.count():,} documents", seconds, "s")

    for what, name, days, target in (
        ("every price", "prices_final", MONTH, 5),
        ("one day's readings", "meters_final", MONTH[14:15], 10),
    ):
        tables = [market.day(day)[name] for day in days]
        store_tables((name, raised(table, len(table.rows))) for table in tables)
        seconds = in_fresh_process(measured_rebilling)
        report(f"The amounts for approval, after correcting {what}", seconds, "s")
        report("  faster than settling", settling / seconds, "x", at_least=target)
        report("  and afterwards, splitting them by cause", in_fresh_process(measured_explaining), "s")
        bill_and_check(LARGE.area, MONTH)
    measure_pdfs()


def main() -> None:
    with scratch_portal():
        measure()


if __name__ == "__main__":
    main()
