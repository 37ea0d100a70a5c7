import gzip
import json

import pytest
from small_tables import saved

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.json_file import parse_json
from sidewalk_robust_planner.files.text import read_bytes


def test_json_may_be_gzipped_utf_16(tmp_path):
    path = saved(tmp_path, gzip.compress('{"ä": [1]}'.encode("utf-16")))
    assert parse_json(read_bytes(path, limit=1000), path) == {"ä": [1]}


def test_brackets_in_strings_are_not_nesting():
    value = ["[" * 100 + '\\"' + "{" * 100, "\\", "[" * 100]
    assert parse_json(json.dumps(value).encode(), "a") == value


def test_nesting_is_refused_just_past_the_limit():
    assert parse_json(b"[" * 64 + b"]" * 64, "a")
    with pytest.raises(InputError, match="64 levels"):
        parse_json(b"[" * 65 + b"]" * 65, "a")


def test_half_a_surrogate_pair_is_replaced_and_a_whole_one_kept():
    assert parse_json(rb'["\ud83d", "\ud83d\ude00", "\\ud83d"]', "a") == ["\ufffd", "😀", "\\ud83d"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"a": [1,', "cut short"),
        (b'{"a": "b', "cut short"),
        (b"{\n'a': 1}", "line 2, column 1"),
        (b" ", "empty"),
        (b"9" * 5000, "digits"),
    ],
    ids=range(5),
)
def test_wrong_json_says_where_and_why(data, message):
    with pytest.raises(InputError, match=message):
        parse_json(data, "a")
