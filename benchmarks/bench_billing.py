"""Re-billing the large area's month beside settling it, and its bills as PDFs beside one-line PDFs."""

import io
from statistics import median

from benchmarks.billed_months import bill, bill_and_check, measured_explaining, measured_rebilling
from benchmarks.harness import (
    ROUNDS,
    cpu_timed,
    heading,
    in_fresh_process,
    in_turn,
    median_ratio,
    report,
    scratch_portal,
    timed,
)
from benchmarks.large_area import MONTH, first_run, raised, store_market, store_tables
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
    count = bills.count()
    seconds, baseline = in_turn(
        lambda: cpu_timed(lambda: [pdf_of(document) for document in bills.all()])[0],
        lambda: cpu_timed(lambda: [one_line_pdf(number) for number in range(count)])[0],
    )
    report(f"{count:,} one-line PDFs with the same font (CPU)", median(baseline), "s")
    report(f"{count:,} bills, read and written as PDFs (CPU)", median(seconds), "s")
    report("  as a multiple of the one-line PDFs (CPU)", median_ratio(seconds, baseline), "x", at_most=3)


def measure() -> None:
    from settlement.models import Run

    market = store_market(LARGE, MONTH)
    heading(f"Medians of {ROUNDS} runs")
    runs = [first_run(MONTH) for _ in range(ROUNDS)]
    settling = median(seconds for seconds, _, _ in runs)
    report("Settling the month", settling, "s")
    seconds, billing = timed(lambda: bill(Run.objects.get(pk=runs[-1][2])))
    report(f"Issuing its {billing.documents.count():,} documents (one run)", seconds, "s")

    for what, name, days, target in (
        ("every price", "prices_final", MONTH, 5),
        ("one day's readings", "meters_final", MONTH[14:15], 10),
    ):
        tables, rounds = [market.day(day)[name] for day in days], []
        for by in range(1, ROUNDS + 1):
            store_tables((name, raised(table, len(table.rows), by)) for table in tables)
            rounds.append((in_fresh_process(measured_rebilling), in_fresh_process(measured_explaining)))
            bill_and_check(LARGE.area, MONTH)
        seconds, explaining = map(median, zip(*rounds, strict=True))
        report(f"The amounts for approval, after correcting {what}", seconds, "s")
        report("  faster than settling", settling / seconds, "x", at_least=target)
        report("  and afterwards, splitting them by cause", explaining, "s")
    measure_pdfs()


def main() -> None:
    with scratch_portal():
        measure()


if __name__ == "__main__":
    main()
