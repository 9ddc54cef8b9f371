"""What one call of the importer promises, whatever form its files have."""

import io

import pytest
from django.core.management import CommandError, call_command

from settlement.actors import Actor
from settlement.file_store import is_intact, path_of, store
from settlement.models import Change, Party, PlanVersion, SeriesBlock, SourceFile
from settlement.problems import Refused
from tests.settlement.formats.files import METERS, ORDERS, PLANS
from tests.support import tiny
from tests.support.tiny import first_reading
from tests.support.world import SLOT_HEADINGS, flat, import_text

pytestmark = pytest.mark.django_db
DAY = tiny.DAY


def reading(kwh, point="01"):
    return f"{point},{DAY},final,{flat(kwh)}\n"


def line(labels, kwh=1):
    contract, rest = labels.split(",", 1)
    return f"{contract},{DAY},{rest},{flat(kwh)}\n"


def test_files_come_in_any_order_and_a_second_import_changes_nothing():
    assert import_text(*reversed(tiny.everything())).counts["plans"].added == 2
    again = import_text(*tiny.everything())
    assert again.change is None
    assert again.counts["meters"].unchanged == 3


def test_one_bad_file_stores_nothing_and_every_files_problems_are_listed():
    changes = Change.objects.count()
    with pytest.raises(Refused) as refused:
        import_text(
            METERS + reading("x" * 3).replace("xxx,", "1,"), METERS + reading(1, "09"), *tiny.everything()
        )
    assert [(p.file, p.row, p.column, p.value) for p in refused.value.problems] == [
        ("1.csv", 2, "48", "xxx"),
        ("2.csv", 2, "point", "09"),
    ]
    assert Change.objects.count() == changes
    assert not any(model.objects.exists() for model in (Party, PlanVersion, SeriesBlock, SourceFile))


def test_what_is_replaced_is_kept_and_the_earlier_file_brings_it_back():
    first = import_text(*tiny.everything()).change
    assert import_text(METERS + reading(7)).counts["meters"].replaced == 1
    assert (first_reading(), first_reading(first.number)) == (7000, 60_000)
    assert import_text(tiny.readings()).counts["meters"].replaced == 1
    assert first_reading() == 60_000


def test_a_key_given_twice_with_the_same_data_counts_once():
    outcome = import_text(
        *tiny.MASTER, *tiny.MASTER, METERS + reading(5) * 2, METERS + reading(5), *[tiny.plans()] * 2
    )
    assert [outcome.counts[kind].added for kind in ("parties", "meters", "plans")] == [4, 1, 2]


PLANT = "G,generation,G1,P,,,"
TRADES = f"seller,buyer,date,{SLOT_HEADINGS}\n"
REFUSALS = {
    "series twice": (
        [METERS + reading(1) + reading(2)],
        'row 3, column point, value "01": The same key is also at 1.csv:2',
    ),
    "series in two files": ([METERS + reading(1), METERS + reading(2)], "also at 1.csv:2"),
    "plan in two files": ([PLANS + line(PLANT), PLANS + line(PLANT, 2)], "also at 1.csv:2"),
    "plant twice": ([PLANS + line(PLANT) * 2], "already has a generation line"),
    "lost zeros": ([METERS + reading(1, "1")], "lost its leading zeros"),
    "lost zeros in master data": ([tiny.MASTER[4].replace("\n01,", "\n1,")], "lost its leading zeros"),
    "wrong item": ([PLANS + line("G,demand,,,,,")], "cannot have this item"),
    "no counterparty": ([PLANS + line("G,sale,,,,,")], "needs this column"),
    "unused column": ([PLANS + line("G,sale,,P,L,,")], "does not use this column"),
    "unknown counterparty": ([PLANS + line("G,sale,,,Z,,")], "neither a contract nor an exchange code"),
    "unknown member": ([PLANS + line("L,demand,9,,,,")], "member retailer's party code"),
    "another's plant": ([PLANS + line("G,generation,G1,Z,,,")], "does not buy from this plant"),
    "too much": ([PLANS + line("G,sale,,,L,,", 10**9) + line(PLANT)], "at most 1,000,000,000"),
    "before the contract": ([tiny.plans("2019-12-31")], "not valid on 2019-12-31"),
    "unknown group": ([f"{ORDERS}Z,{DAY},{flat(1)}"], "no group with this code"),
    "one area": ([f"{TRADES}G,L,{DAY},{flat(1)}"], "in the same area"),
}


def test_an_inconsistent_file_is_refused_with_its_cause():
    import_text(*tiny.MASTER)
    for case, (files, said) in REFUSALS.items():
        with pytest.raises(Refused) as refused:
            import_text(*files)
        assert said in str(refused.value), case


@pytest.mark.parametrize(
    "file", [tiny.plans(), tiny.readings(), tiny.prices()], ids=["plans", "meters", "prices"]
)
def test_a_clerk_imports_only_their_own_areas(file):
    import_text(*tiny.MASTER)
    with pytest.raises(Refused, match="not one of your areas"):
        import_text(file, actor=Actor("west", None, areas=frozenset({"kansai"})))


def test_a_file_of_many_chunks_is_kept_whole():
    chunks = [bytes([n]) * 10_000 for n in range(70)]
    file = store("large.csv", chunks)
    assert (file.size, path_of(file.sha256).read_bytes()) == (700_000, b"".join(chunks))
    assert is_intact(file.sha256)


def command(*paths):
    call_command("import_files", *paths, verbosity=0, stdout=(said := io.StringIO()))
    return said.getvalue()


def test_the_command_takes_a_folder_and_says_what_it_did_and_left_out(tmp_path):
    for number, text in enumerate(tiny.everything()):
        (tmp_path / f"{number}.txt").write_text(text)
    (tmp_path / "~$open.xlsx").write_bytes(b"\0")
    (tmp_path / "June").mkdir()
    (tmp_path / "README.md").write_text("# July's files\n")

    said = command(tmp_path)

    assert "meters: 3 added, 0 replaced, 0 unchanged" in said
    assert "June is a folder inside a folder" in said
    assert "README.md is a README" in said
    assert "Nothing was new" in command(tmp_path)


def test_the_command_refuses_without_a_traceback(tmp_path):
    with pytest.raises(CommandError, match="holds no files"):
        command(tmp_path)
    with pytest.raises(CommandError, match=r"a\.csv: No such file"):
        command(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text(METERS + reading(-1))
    with pytest.raises(CommandError, match=r'a\.csv, row 2, column 1, value "-1"'):
        command(tmp_path)
