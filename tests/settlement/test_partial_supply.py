"""W5 files of a point under partial supply. Point 01 is L's, which party 2 holds, and it used 10 kWh."""

import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR
from settlement.file_store import store
from settlement.formats.layouts import SPLIT_SUPPLY
from settlement.operations.importing import Import
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.series import Partition, Readings
from tests.settlement.formats.messages import loop, message, tags, usage
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.special_inputs import BASE, split
from tests.support.world import import_text

pytestmark = pytest.mark.usefixtures("market")
OWN, OTHER = "2", "00053"  # The second is party 0005, with Tokyo's digit.


@scene_fixture
def market(db):
    import_text(*tiny.MASTER, *BASE)


def w5(receiver, part, whole=10, revision=0):
    xml = message(tags(JP06112=receiver, JP06401="202607"), loop(10, usage("01", whole, part)))
    return f"{receiver}/W5121020260801{revision:02}00000.xml", xml


def commit(*files):
    named = [("split.csv", file) if isinstance(file, str) else file for file in files]
    importing = Import(actor=OPERATOR, now=timezone.now(), catalogue=CATALOGUE)
    return importing.add_files([store(name, [text.encode()]) for name, text in named]).commit()


def send(*files):
    return " ".join(note.cause for note in commit(*files).notes)


def stored():
    """Returns the point's reading in Wh, and its split."""
    (wh,) = set(Readings("tokyo", tiny.DAY, latest_number()).final.read({"01": 0}).flat)
    keys, kwh = Partition(SPLIT_SUPPLY, "tokyo", tiny.DAY, latest_number()).read_all()
    return wh, *(key[1] for key in keys), *set(kwh.flat)


@pytest.mark.parametrize(
    "calls",
    [
        [[w5(OTHER, 6)]],
        [[w5(OWN, 4), w5(OTHER, 6)]],
        [[w5(OWN, 4)], [w5(OTHER, 6)]],
        [[w5(OTHER, 6)], [w5(OWN, 4)]],
        [[w5(OWN, 4), split(6)]],
        [[split(3)], [w5(OWN, 4)]],
        [[split(6)], [w5("stranger", 4)]],
        [[split(6)], [w5(None, 6)]],
        [[w5(OTHER, 6, revision=1), w5(OTHER, 5, whole=9)]],
        [[w5(OTHER, 6, revision=1)], [w5(OWN, 4)]],
    ],
)
def test_the_reading_is_whole_and_the_base_has_its_part_however_the_files_arrive(calls):
    for files in calls:
        send(*files)
    assert stored() == (10_000, "B", 6)
    assert commit(*calls[-1]).change is None


def test_without_a_base_supplier_the_part_is_the_reading_and_a_later_split_points_that_out():
    assert "no base supplier is known: 01." in send(w5(OWN, 4))
    assert stored() == (4000,)
    assert "may be only one supplier's part: 01." in send(split(6))
    assert send(w5(OWN, 4)) == ""
    assert stored() == (10_000, "B", 6)


def test_whole_supply_leaves_a_split_alone_and_says_so():
    assert send(w5(OWN, None)) == ""
    send(split(6))
    assert "under whole supply, but they are split: 01." in send(w5(OWN, None))
    assert stored() == (10_000, "B", 6)


def test_decimals_are_rounded_unless_the_base_takes_everything():
    notes = send(w5(OTHER, "6.5", "10.2"))
    assert "base supplier: 01 (B)." in notes
    assert "rounded to whole kWh" in notes
    assert stored() == (10_200, "B", 7)
    assert send(w5(OTHER, "10.2", "10.2")) == ""
    assert stored() == (10_200, "B", 11)
    send(split(50))
    send(w5(OWN, 0, "10.2"))
    assert stored() == (10_200, "B", 50)


SECOND_CONTRACT = "contract,party,kind,area,valid_from,valid_to\nB2,0005,demand,tokyo,2020-01-01,\n"
LOW = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n01,Shop,low,L,2,2020-01-01,\n"


@pytest.mark.parametrize(
    ("before", "files", "cause"),
    [
        ([], [w5(OWN, 4), w5(OTHER, 7)], "with different data"),
        ([], [split(5), w5(OTHER, 6)], "with different data"),
        ([], [w5(OTHER, 11)], r"JP06425 \(01 2026-07-01\): The part is larger"),
        ([], [w5(OTHER, "")], "not known in these slots"),
        ([], [w5("1", 6)], 'JP06112, value "1": .* has 0 other demand contracts'),
        ([SECOND_CONTRACT], [w5(OTHER, 6)], "has 2 other demand contracts"),
        ([split(5)], [w5("stranger", 4)], "not clear whose part of 01"),
        ([LOW], [w5(OTHER, 6)], 'JP06400, value "01": A low-voltage supply point cannot be split'),
        ([w5(OTHER, 6, revision=1)], [w5(OTHER, 5)], "A later revision"),
        ([w5(OWN, 4, revision=1)], [w5(OTHER, 6)], "A later revision"),
    ],
)
def test_what_cannot_be_decided_is_refused(before, files, cause):
    send(*before)
    number = latest_number()
    with pytest.raises(Refused, match=cause):
        commit(*files)
    assert latest_number() == number
