from small_tables import saved

from sidewalk_robust_planner.files.tables.reader import read_table


def test_columns_named_by_numbers_are_told_apart_however_they_are_written(tmp_path):
    table = read_table(saved(tmp_path, "day,1.0,10.0,2:00,200\nMon,5,6,7,8\n"), expected=["day", "1", "10"])
    assert [table.find(name) for name in ("1", "10", "2:00", "200", "100")] == [1, 2, 3, 4, None]
