"""The notice of allocated volumes as a PDF: each plant's total before and after correction."""

from django.utils.translation import gettext as _

from billing.formats.pdf import Column, Sheet
from settlement.formats.reports.allocations import Allocated, Notice
from settlement.formats.reports.statement_words import notice_notes
from settlement.vocabulary import Area, StageName


def _cells(figures: Allocated) -> list[str]:
    return ["-" if kwh is None else f"{kwh:,}" for kwh in (*figures, figures.change)]


def notice_pdf(notice: Notice) -> bytes:
    title = _("Notice of allocated volumes")
    sheet = Sheet(title=title, footer=f"{title}  {notice.contract}  {notice.name}", wide=True)
    sheet.title(title)
    sheet.facts(
        [
            (_("Prepared for"), f"{notice.name} ({notice.holder})"),
            (_("Contract"), notice.contract),
            (_("Area"), str(Area(notice.area).label)),
            (_("Delivery period"), f"{notice.first_date} – {notice.last_date}"),
            (_("Before correction"), str(StageName(notice.stage_before).label)),
            (_("After correction"), str(StageName.SHUSEIHO.label)),
        ]
    )
    if notice.is_uneven:
        sheet.paragraph(_("The two reports cover different days, so their totals cannot be compared."))
    for note in notice_notes(notice):
        sheet.paragraph(note)
    figures = (
        _("Plan before"),
        _("Allocated before"),
        _("Plan after"),
        _("Allocated after"),
        _("Difference"),
    )
    columns = [Column(_("Plant"), 1, "left"), Column(_("Name"), 2.4, "left"), Column(_("Group"), 0.8, "left")]
    rows = [(plant.plant, plant.name, plant.group, *_cells(plant.total)) for plant in notice.plants]
    total = (_("Total"), "", "", *_cells(notice.total))
    columns += [Column(name, 1.1) for name in figures]
    if notice.filled:
        columns.append(Column(_("Readings filled (percent)"), 1.1))
        shares = (str(plant.filled.percent) if plant.filled else "" for plant in notice.plants)
        rows = [(*row, share) for row, share in zip(rows, shares, strict=True)]
        total = (*total, str(notice.filled.percent))
    sheet.table(columns, rows, total=total)
    sheet.paragraph(_("Volumes are in kWh. The CSV file has every slot."), 8)
    return sheet.finish()
