"""The sheet of users, as django-import-export imports and exports it.

The library matches rows to users, applies the cells, skips what is unchanged, and builds the preview. The
portal's reader gives it the rows, and the workflow checks and stores what it finds changed.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext
from import_export.fields import Field
from import_export.formats.base_formats import Format
from import_export.instance_loaders import BaseInstanceLoader
from import_export.resources import Diff, Resource
from import_export.results import Result, RowResult
from import_export.widgets import Widget
from tablib import Dataset

from portal.access import viewer_of
from portal.admin.uploads import file_in, refused_result
from portal.models import User
from portal.queries.users.sheets import LAYOUT, UserRow, shown_columns, write_sheet
from portal.web.downloads import TYPES
from portal.workflows.users.sheets import SheetImport
from settlement.formats import glossary
from settlement.formats.like_tables import alike
from settlement.problems import Refused


class SheetFormat(Format):  # type: ignore[misc]
    """Written by the portal's own writers, which keep leading zeros and never let a cell be a formula."""

    suffix: str
    title: str

    def get_title(self) -> str:
        return self.title

    def get_extension(self) -> str:
        return self.suffix

    def get_content_type(self) -> str:
        return TYPES[self.suffix]

    def can_export(self) -> bool:
        return True

    def export_data(self, dataset: Dataset, **kwargs: Any) -> bytes:
        return write_sheet(dataset, self.suffix, glossary.reader_language(), timezone.now())


class WorkbookSheet(SheetFormat):
    suffix, title = "xlsx", "Excel"


class CsvSheet(SheetFormat):
    suffix, title = "csv", "CSV"


class WordsWidget(Widget):  # type: ignore[misc]
    """Shows fixed values, such as areas, in the reader's language."""

    def render(self, value: str, *args: Any, **kwargs: Any) -> str:
        return " ".join(glossary.value_in(glossary.reader_language(), "", word) for word in value.split())


class Cell(NamedTuple):
    value: str
    former: str | None  # None unless the sheet replaces it.


class WholeValueDiff(Diff):  # type: ignore[misc]
    """Gives the preview whole values, since a difference by characters makes codes unreadable."""

    def as_html(self) -> list[Cell]:
        pairs = zip(self.left, self.right, strict=True)
        return [Cell(new, None if self.new or old == new else old) for old, new in pairs]


def _field(name: str, widget: Widget | None = None) -> Field:
    """A cell that is None, as in a column that the sheet lacks, leaves the stored value."""
    return Field(attribute=name, column_name=name, widget=widget, saves_null_values=False)


class UserResource(Resource):  # type: ignore[misc]
    username = _field("username")
    email = _field("email")
    last_name = _field("last_name")
    first_name = _field("first_name")
    staff_of = _field("staff_of")
    retailer_of = _field("retailer_of")
    clerk_of = _field("clerk_of", WordsWidget())
    is_active = _field("is_active", WordsWidget())

    class Meta:
        fields = LAYOUT.names
        import_id_fields = ("username",)
        instance_loader_class = BaseInstanceLoader
        skip_unchanged = True
        using_db = "default"

    @classmethod
    def get_display_name(cls) -> str:
        return gettext(LAYOUT.label)

    @classmethod
    def get_diff_class(cls) -> type[Diff]:
        return WholeValueDiff

    def get_diff_headers(self) -> list[str]:
        return [
            glossary.heading_in(glossary.reader_language(), LAYOUT.name, LAYOUT.names[at])
            for at in shown_columns()
        ]

    def get_user_visible_fields(self) -> list[Field]:
        return [Field(column_name=heading) for heading in self.get_diff_headers()]

    def filter_export(self, queryset: Iterable[User], **kwargs: Any) -> list[UserRow]:
        return [UserRow.of(user) for user in queryset]

    def get_instance(self, instance_loader: Any, row: dict[str, str | None]) -> UserRow | None:
        return self.sheet.stored(row)

    def init_instance(self, row: Any = None) -> UserRow:
        return UserRow()

    def before_import_row(self, row: Any, *, row_number: int, **kwargs: Any) -> None:
        self._place, self._edit = self.sheet.rows[row_number - 1][0], None

    def do_instance_save(self, instance: UserRow, is_create: bool) -> None:
        """Only checks the row. The workflow stores all of them together, once none has a problem."""
        self._edit = self.sheet.check(self._place, instance)  # type: ignore[assignment]

    def after_import_row(self, row: Any, row_result: RowResult, **kwargs: Any) -> None:
        if row_result.diff:
            row_result.diff = [row_result.diff[at] for at in shown_columns()]
        row_result.number, row_result.invites = self._place.row, bool(self._edit and self._edit.invites)
        if not self._edit:
            row_result.import_type = RowResult.IMPORT_TYPE_SKIP

    def _check_rows(self) -> Result:
        rows = ([values[name] for name in LAYOUT.names] for _place, values in self.sheet.rows)
        dataset = Dataset(*rows, headers=LAYOUT.names)
        # Not a dry run, for which the library would open a transaction to undo: no step of it writes.
        result = super().import_data(dataset, dry_run=False, raise_errors=True, use_transactions=False)
        result.invited, result.notes = sum(row.invites for row in result.rows), self.sheet.problems.notes
        return result

    def import_data(
        self, dataset: Dataset, dry_run: bool, *, file_name: str, user: User, **kwargs: Any
    ) -> Result:
        try:
            self.sheet = SheetImport(viewer_of(user), file_in(dataset, file_name))
            if dry_run:
                result = self._check_rows()
                self.sheet.refuse_if_wrong()
                result.shown, result.like_tables = self.sheet.shown(), alike(self.sheet.readings)
                return result
            with self.sheet.storing(kwargs.get("version")):
                result = self._check_rows()
                result.job = self.sheet.save(now=timezone.now())
            return result
        except Refused as refused:
            if not dry_run:
                raise
            return refused_result(refused)
