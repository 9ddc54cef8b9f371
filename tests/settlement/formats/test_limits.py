import tracemalloc
import zipfile

import pytest

from settlement.formats.reading import limits
from tests.settlement.formats import messages
from tests.settlement.formats.files import METERS, edited, read, refusal, unzipped, workbook, zipped
from tests.support.world import flat

GROUPS = "group,contract,name\nG1,G,A\nG2,G,B\n"
SHEET = workbook([line.split(",") for line in GROUPS.split()])
USAGE = messages.final_usage(messages.usage("01", 1, days=("20260701", "20260702")))
ENTITIES = '<!DOCTYPE a [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'


@pytest.mark.parametrize(
    ("limit", "content", "size", "said"),
    [
        ("FILE_BYTES", GROUPS, len(GROUPS), "The file is larger than"),
        (
            "UNZIPPED_BYTES",
            zipped({"a": GROUPS, "b": GROUPS}),
            2 * len(GROUPS),
            "Unzipped, the file would be",
        ),
        ("INNER_ZIP_BYTES", zipped({"a.xlsx": SHEET}), len(SHEET), "a.xlsx: The file is larger than"),
        ("WORKBOOK_BYTES", SHEET, sum(map(len, unzipped(SHEET).values())), "Unzipped, the file would be"),
        ("ZIP_ENTRIES", zipped({"a": GROUPS, "b": zipped({"c": GROUPS})}), 3, "The ZIP holds more than"),
        ("ZIP_DEPTH", zipped({"a": zipped({"b": GROUPS})}), 2, "deep at most"),
        ("ROWS", GROUPS, 2, "more than 1 rows"),
        ("ROWS", METERS + f"P,2026-07-01,final,{flat(1)}\r" * 5, 5, "more than 4 rows"),
        ("ROWS", zipped({"a": GROUPS, "b": SHEET}), 4, "more than 3 rows"),
        ("ROWS", USAGE, 2, "more than 1 rows"),
        ("ROWS", "\n" * 9 + GROUPS, 9, "more than 8 rows"),
        ("TITLE_ROWS", "Title\n" * 3 + GROUPS, 3, "match no kind"),
        ("SHEET_CELLS", SHEET, 9, "spans more than 8 cells"),
        ("XML_DEPTH", USAGE, 10, "nested more than 9 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_a_file_at_a_limit_is_read_and_one_past_it_refused(limit, content, size, said, monkeypatch):
    monkeypatch.setattr(limits, limit, size)
    assert read(content)
    monkeypatch.setattr(limits, limit, size - 1)
    assert said in refusal(content)


def test_meter_files_are_not_held_whole_but_plans_are(monkeypatch):
    monkeypatch.setattr(limits, "XML_ELEMENTS", 200)
    assert len(read(messages.final_usage(*(messages.usage(f"P{n}", 1) for n in range(9))))[0].rows) == 9
    assert "more than 200 elements" in refusal(messages.demand_plan())


def test_sheets_cannot_share_a_part_to_multiply_it():
    again = b'<sheet name="Again" sheetId="2" r:id="rId1"/></sheets>'
    assert "cannot be read as an Excel" in refusal(edited(SHEET, "xl/workbook.xml", b"</sheets>", again))


def claiming_size(size):
    content = bytearray(zipped({"a.csv": GROUPS + "\n" * 30_000_000}))
    at = content.index(b"PK\x01\x02") + 24
    content[at : at + 4] = size.to_bytes(4, "little")
    return bytes(content)


SHEET_XML = "xl/worksheets/sheet1.xml"
BOMBS = {
    "says it is huge": (lambda: claiming_size(2**32 - 2), "larger than 2,048 MB"),
    "says it is small": (lambda: claiming_size(100), "damaged"),
    "one line": (lambda: zipped({"a": "," * 30_000_000}), "longer than 1 MB"),
    "one row of many lines": (
        lambda: zipped({"a": GROUPS + f'"{"a" * 96}\n",' * 300_000}),
        "longer than 1 MB",
    ),
    "one text": (lambda: zipped({"a": "<SBD-MSG>" + "a" * 30_000_000}), "longer than 1 MB"),
    "deep": (lambda: zipped({"a": "<SBD-MSG>" + "<a>" * 10_000_000}), "nested more than 32 deep"),
    "a far cell": (lambda: edited(SHEET, SHEET_XML, b'r="C3"', b'r="XFD1048576"'), "10,000,000 cells"),
    "many texts": (
        lambda: edited(SHEET, "xl/sharedStrings.xml", b'uniqueCount="', b'uniqueCount="99999999'),
        "10,000,000 cells",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("make", "said"), BOMBS.values(), ids=BOMBS)
def test_a_small_file_that_unfolds_into_a_huge_one_is_refused_in_little_memory(make, said):
    content = make()
    tracemalloc.start()
    try:
        assert said in refusal(content)
        assert tracemalloc.get_traced_memory()[1] < 20 * limits.MEGABYTE
    finally:
        tracemalloc.stop()


def test_entities_are_refused_in_messages_and_in_workbooks(tmp_path):
    (other := tmp_path / "other.txt").write_text("L")
    external = f'<!DOCTYPE a [<!ENTITY b SYSTEM "{other.as_uri()}">]>'
    for doctype in (ENTITIES, external):
        plan = messages.demand_plan().replace("<SBD-MSG>", f"{doctype}<SBD-MSG>").replace(">L<", ">&b;<")
        assert "DOCTYPE or entities" in refusal(plan)
        assert "DOCTYPE or entities" in refusal(plan.encode("utf-16"))
        assert "DOCTYPE or entities" in refusal(
            edited(SHEET, SHEET_XML, b"<worksheet", f"{doctype}<worksheet".encode())
        )


def test_no_path_is_taken_from_a_zip(tmp_path, monkeypatch):
    (inside := tmp_path / "inside").mkdir()
    monkeypatch.chdir(inside)
    assert (
        len(read(zipped({"../up.csv": GROUPS, f"{tmp_path}/root.csv": GROUPS, "..\\back.csv": GROUPS}))) == 3
    )
    assert list(tmp_path.rglob("*")) == [inside]


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_a_zips_litter_is_skipped_and_its_names_are_readable(encoding):
    name = "検針表".encode(encoding)
    content = zipped({"x" * len(name): GROUPS, "__MACOSX/._a": "\0", "dir/": "", "~$a.xlsx": "\0"})
    assert [records.file for records in read(content.replace(b"x" * len(name), name))] == ["file > 検針表"]


def test_a_zip_that_cannot_be_opened_says_why():
    locked = bytearray(zipped({"a": GROUPS}))
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    assert "has a password" in refusal(bytes(locked))
    assert "unusual compression" in refusal(zipped({"a": GROUPS}, zipfile.ZIP_BZIP2))
    assert "holds no files" in refusal(zipped({"dir/": ""}))
