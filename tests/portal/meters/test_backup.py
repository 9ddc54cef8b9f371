from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from tests.portal.meters.scene import listed, set_aside
from tests.portal.test_backup import lose_everything
from tests.support.small_area import DAY, MASTER
from tests.support.world import command, import_text


def test_what_is_set_aside_still_comes_to_count_after_a_restore(committed_db, own_store, tmp_path):
    import_text(*MASTER)
    set_aside()
    command("backup", backup := tmp_path / "backup.zip")
    lose_everything(backup)
    command("restore", backup)
    assert listed() == ["0901", "0902"]
    import_text(f"{MASTER[4].splitlines()[0]}\n0902,Home,low,007,0003,{DAY},\n")
    assert Readings("tokyo", DAY, latest_number()).best({"0902": 0})[0].tolist() == [[2000] * 48]
