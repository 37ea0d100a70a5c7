import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.tables.reader import read_table, write_csv

HOSTILE = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", " =1", "'=1", "a;=1", "a\t=1", 'a",=1']


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_starts_a_formula_whatever_separator_the_spreadsheet_assumes(tmp_path, separator):
    write_csv(tmp_path / "out.csv", ["=name"], [[text] for text in HOSTILE])
    with (tmp_path / "out.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert len(cells) == 1 + len(HOSTILE)
    assert not [cell for cell in cells if cell.lstrip()[0] in "=+-@"]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("=+-@'\",;| \n#ä1", min_size=1).map(str.strip), min_size=1, max_size=4))
def test_any_text_reads_back_as_it_was(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    write_csv(path, ["name", "count"], [[text, 1] for text in texts])
    assert read_table(path, expected=["name", "count"]).texts("name") == texts


def test_numbers_and_gaps_stay_plain(tmp_path):
    write_csv(tmp_path / "out.csv", "abcdef", [[-1.5, -2, "-17", None, float("nan"), True]])
    assert (tmp_path / "out.csv").read_text() == "a,b,c,d,e,f\n-1.5,-2,-17,,,true\n"


def test_a_failure_midway_leaves_the_old_file(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(ZeroDivisionError):
        write_csv(tmp_path / "out.csv", ["a"], ([1 / count] for count in (1, 0)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_csv_is_not_written_under_a_workbooks_name(tmp_path):
    with pytest.raises(InputError, match="written as CSV"):
        write_csv(tmp_path / "out.xlsx", ["a"], [])
