import pytest
from small_tables import saved

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.tables.reader import TableOptions, read_table


def seconds(folder, text, **options):
    return read_table(saved(folder, text), TableOptions(**options)).matrix(["a", "b"], units="s").tolist()


@pytest.mark.parametrize(
    ("text", "odd", "telling"),
    [
        ("a;b\n14,5;72\n14.612;73\n15;72", 'row 3, column a: "14.612"', '"14,5" .row 2, column a'),
        ("a;b\n14.612;72\n15;73,5", 'row 2, column a: "14.612"', '"73,5" .row 3, column b'),
        ("a\tb\n14.5\t72\n14,612 s\t73", 'row 3, column a: "14,612 s"', '"14.5" .row 2, column a'),
        ("a;b\n14,5;72.125\n15;73.250", 'row 2, column b: "72.125"', '"14,5" .row 2, column a'),
        ("a;b\n14,5;72\n14.6;73", 'row 3, column a: "14.6"', '"14,5" .row 2, column a'),
        ('a,b\n14.612,72\n"14,5",73', 'row 3, column a: "14,5"', '"14.612" .row 2, column a'),
    ],
)
def test_mixed_marks_are_refused_with_both_cells(tmp_path, text, odd, telling):
    with pytest.raises(InputError, match=f"{odd}.*{telling}.*use one mark"):
        seconds(tmp_path, text)


def test_thousands_are_read_where_the_column_or_the_user_says_so(tmp_path):
    assert seconds(tmp_path, "a;b\n950,5;7\n1.020;8") == [[950.5, 7], [1020, 8]]
    assert seconds(tmp_path, "a;b\n14,5;7\n14.612;8", decimal="comma") == [[14.5, 7], [14612, 8]]
