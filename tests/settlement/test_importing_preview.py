from django.utils import timezone

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR
from settlement.file_store import store_path
from settlement.models import Change, Party, PlanVersion, SeriesBlock
from settlement.operations.importing import Import


def test_a_preview_counts_what_the_commit_then_stores_and_stores_nothing(committed_db, shared):
    files = [store_path(path) for path in sorted((shared / "cases/july-2026/1-delivery").iterdir())]
    importing = Import(actor=OPERATOR, now=timezone.now(), catalogue=CATALOGUE).add_files(files)
    changes = Change.objects.count()

    preview = importing.preview()

    assert preview.counts["plans"].added > 0
    assert Change.objects.count() == changes
    assert not any(model.objects.exists() for model in (Party, PlanVersion, SeriesBlock))
    assert importing.commit().summary == preview.summary
