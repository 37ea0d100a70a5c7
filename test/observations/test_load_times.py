import gzip
import warnings
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from small_tables import AT_S, LONG, NETWORK, SECONDS, WIDE, saved, workbook

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.formats.edge_list import read_edge_list
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.load import load_times, save_times
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes

pytestmark = pytest.mark.filterwarnings("error::sidewalk_robust_planner.errors.InputWarning")

HEADER, FIRST, SECOND = WIDE.splitlines()
EUROPEAN = WIDE.replace(",", ";").replace(".", ",")
CELLS = [
    ["time", "w1:1-2", "ä2", 17, "007"],
    [datetime(2024, 3, 1, 10), 1001.5, 15, 25.25, 1200],
    [datetime(2024, 3, 14, 15, 30), 990, None, 26, 1300.5],
]


def dated(first, second):
    return WIDE.replace("2024-03-01T10:00:00", first).replace("2024-03-14T15:30:00", second)


def network_of(*names):
    return Network(Segment(id=name, from_node="a", to_node="b", length_m=10) for name in names)


def assert_is_the_sample(times):
    assert times.segment_ids == NETWORK.segment_ids
    np.testing.assert_allclose(times.seconds, SECONDS)
    np.testing.assert_allclose(times.at_s, AT_S, rtol=0, atol=0.01)


SAME = {
    "plain": WIDE,
    "byte-order mark": WIDE.encode("utf-8-sig"),
    "utf-16 with tabs": WIDE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": WIDE.encode("utf-16-be"),
    "utf-32": WIDE.encode("utf-32"),
    "old Mac line ends": WIDE.replace("\n", "\r").rstrip(),
    "gzip": gzip.compress(WIDE.encode()),
    "semicolons": WIDE.replace(",", ";"),
    "declared separator": "sep=|\n" + WIDE.replace(",", "|"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1001", "1.001").replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1001", "1\u202f001"),
    "thousands commas": WIDE.replace("1001.5", '"1,001.5"').replace("1200", '"1,200"'),
    "all quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in WIDE.splitlines()),
    "case and spaces": WIDE.replace(HEADER, " Time , W1:1-2,Ä2 ,17,007"),
    "decomposed letters": WIDE.replace("ä", "a\u0308"),
    "ids as numbers": WIDE.replace(HEADER, "time,w1:1-2,ä2,17.0,7"),
    "id with an exponent": WIDE.replace(",17,", ",1.7E+01,"),
    "title and notes": 'Travel times,,,,\n# "Pilot", March\nExported:,2024-04-01\n\n' + WIDE,
    "empty rows": f"\n{HEADER}\n\n{FIRST}\n,,,,\n  \n{SECOND}\n\n",
    "trailing separators": WIDE.replace("\n", ",,\n"),
    "header repeated": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}\n",
    "row of units": f"{HEADER}\n,[s],[s],[s],[s]\n{FIRST}\n{SECOND}\n",
    "index column": f",{HEADER}\n0,{FIRST}\n1,{SECOND}\n",
    "index column saved twice": f"Unnamed: 0,{HEADER}\n0,{FIRST}\n1,{SECOND}\n",
    "unnamed time column": WIDE.removeprefix("time"),
    "date and time apart": WIDE.replace("time", "Date,Time").replace("T1", ",1"),
    "units in cells": WIDE.replace("25.25", "25.25 s").replace("990", "16.5 min").replace("1200", "0:20:00"),
    **{
        f"gap as {gap}": WIDE.replace(",,", f",{gap},")
        for gap in ("NA", "n/a", "#N/A", "NULL", "NaN", "-", " ")
    },
    "offsets": dated("2024-03-01 08:00Z", "2024-03-14T19:00:00.000+0530"),
    "zone names": dated("2024-03-01 08:00:00 UTC", "2024-03-14 15:30:00 EET"),
    "dots": dated("1.3.2024 10.00", "14.3.2024 15.30"),
    "day first": dated("01/03/2024 10:00", "14/03/2024 15:30"),
    "month first": dated("3/1/24 10:00 AM", "3/14/24 3:30 PM"),
    "month names": dated("1-Mar-2024 10:00", '"Thu, March 14, 2024 15:30:00"'),
    "year first": dated("2024/03/01 10:00", "20240314153000"),
    "since 1970": dated("1709280000", "1710423000000"),
    "workbook": workbook(Notes=[["Measured in March"]], Data=[["Travel times"], [], *CELLS]),
}


@pytest.mark.parametrize("form", SAME)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    assert_is_the_sample(load_times(saved(tmp_path, SAME[form]), NETWORK))


REPAIRED = {
    "Windows-1252": WIDE.encode("cp1252"),
    '"Total" row': WIDE + "Total,1991.5,15,51.25,2500.5\n",
    '1 of its 5 segments, which the network lacks: "gone"': f"{HEADER},gone\n{FIRST},3\n{SECOND},4\n",
}


@pytest.mark.parametrize("warning", REPAIRED)
def test_a_repair_comes_with_a_warning(tmp_path, warning):
    with pytest.warns(InputWarning, match=warning):
        assert_is_the_sample(load_times(saved(tmp_path, REPAIRED[warning]), NETWORK))


AMBIGUOUS = [
    ("--dates serial", dated("45352.4166666667", "45365.6458333333"), {"dates": "serial"}),
    ("year first", dated("24-03-01 10:00", "24-03-14 15:30"), {"dates": "%y-%m-%d %H:%M"}),
    ("with --dates", dated("10h00 le 1 3 24", "15h30 le 14 3 24"), {"dates": "%Hh%M le %d %m %y"}),
    ("--timezone", dated("2024-03-01 09:00 CET", "2024-03-14 14:30 CET"), {"timezone": "Europe/Berlin"}),
    ("--sheet", workbook(Old=CELLS[:2], New=CELLS), {"sheet": "new"}),
    *(
        (
            f"--unit {unit}",
            pd.DataFrame(SECONDS / factor, AT_S, NETWORK.segment_ids).to_csv(index_label="time"),
            {"unit": unit},
        )
        for unit, factor in (("minutes", 60), ("hours", 3600), ("milliseconds", 0.001))
    ),
]


@pytest.mark.parametrize(("option", "content", "keywords"), AMBIGUOUS, ids=[case[0] for case in AMBIGUOUS])
def test_an_ambiguous_table_names_the_option_that_settles_it(tmp_path, option, content, keywords):
    path = saved(tmp_path, content)
    with pytest.raises(InputError, match=option):
        load_times(path, NETWORK)
    assert_is_the_sample(load_times(path, NETWORK, **keywords))


def test_day_or_month_first_is_never_guessed(tmp_path):
    path = saved(tmp_path, dated("01/03/2024 10:00", "02/03/2024 10:00"))
    with pytest.raises(InputError, match=r'row 2, column time: "01/03/2024 10:00" .* --dates day-first'):
        load_times(path, NETWORK)
    assert np.diff(load_times(path, NETWORK, dates="day-first").at_s) == [86400]
    assert np.diff(load_times(path, NETWORK, dates="month-first").at_s) == [31 * 86400]


def test_decimals_or_thousands_are_never_guessed(tmp_path):
    path = saved(tmp_path, "w1:1-2;007\n990;1.200\n")
    with pytest.raises(InputError, match=r'row 2, column 007: "1.200" .* --decimal'):
        load_times(path, NETWORK)
    assert load_times(path, NETWORK, decimal="comma").seconds.tolist() == [[990, 1200]]
    assert load_times(path, NETWORK, decimal="point").seconds.tolist() == [[990, 1.2]]


@pytest.mark.parametrize("keywords", [{"decimal": "comma"}, {"encoding": "cp1251"}, {"dates": "%d.%m.%Y"}])
def test_an_option_meant_for_another_table_leaves_a_saved_one_as_it_is(tmp_path, keywords):
    save_times(WideTimes(NETWORK.segment_ids, SECONDS, AT_S), tmp_path / "prior.csv", NETWORK)
    assert_is_the_sample(load_times(tmp_path / "prior.csv", NETWORK, **keywords))


@pytest.mark.parametrize("unit", ["minutes", "milliseconds"])
def test_a_unit_meant_for_another_table_is_not_applied_to_plain_seconds(tmp_path, unit):
    with pytest.warns(InputWarning, match="read as seconds"):
        assert_is_the_sample(load_times(saved(tmp_path, WIDE), NETWORK, unit=unit))


@pytest.mark.parametrize("written", ['"4,051,234"', "4.051.234", "4\xa0051\xa0234", "4.051234E+06"])
def test_a_numeric_id_that_was_formatted_but_kept_its_digits_is_matched(tmp_path, written):
    times = load_times(saved(tmp_path, f"a,{written}\n8,9\n"), network_of("a", "4051234"))
    assert times.segment_ids == ("a", "4051234")


def test_another_code_page_is_read_when_named(tmp_path):
    path = saved(tmp_path, "улица,мост\n8,9\n".encode("cp1251"))
    with pytest.warns(InputWarning, match="--encoding"), pytest.raises(InputError):
        load_times(path, network_of("улица", "мост"))
    assert load_times(path, network_of("улица", "мост"), encoding="cp1251").segment_ids == ("улица", "мост")


@pytest.mark.parametrize(
    ("written", "true", "twin"),
    [
        ("1.23457E+11", "123456789012", "123456789013"),
        ("123456789012345000", "123456789012345123", "123456789012345321"),
    ],
)
def test_a_rounded_id_is_matched_only_on_request_and_only_if_unique(tmp_path, written, true, twin):
    path = saved(tmp_path, f"a,b,{written}\n8,9,10\n")
    with pytest.raises(InputError, match=r"rounded.*--ids nearest"):
        load_times(path, network_of("a", "b", true))
    assert load_times(path, network_of("a", "b", true), ids="nearest").segment_ids == ("a", "b", true)
    with pytest.raises(InputError, match="several ids"):
        load_times(path, network_of("a", "b", true, twin), ids="nearest")


def test_the_repeated_hour_of_autumn_follows_the_order_of_the_rows(tmp_path):
    rows = "".join(
        f"2024-10-27 {clock},25\n" for clock in ("02:40", "03:10", "03:40", "03:10", "03:40", "04:10")
    )
    with pytest.warns(InputWarning, match="daylight saving"):
        assert set(np.diff(load_times(saved(tmp_path, "time,17\n" + rows), NETWORK).at_s)) == {1800}


def test_summer_time_is_applied(tmp_path):
    assert load_times(saved(tmp_path, "time,17\n2024-07-01 03:00,25\n"), NETWORK).at_s[0] % 86400 == 0


WRONG = {
    'row 2, column 17: "4O.2" is not a number of seconds': WIDE.replace("25.25", "4O.2"),
    'row 3, column 17: "-1" is not a number of seconds from 0': WIDE.replace(",26,", ",-1,"),
    'row 3, column 17: "inf" is not': WIDE.replace(",26,", ",inf,"),
    'row 3, column 17: "#DIV/0!" is not': WIDE.replace(",26,", ",#DIV/0!,"),
    'row 3, column 17: "1:30" is not': WIDE.replace(",26,", ",1:30,"),
    "row 3, column 007: .* decimal mark": EUROPEAN.replace("1300,5", "1300.5"),
    "row 3: has 3 of the header's 5 cells": WIDE[:-11],
    'row 2: "1200" is beyond the header': WIDE.replace("25.25", "25,25"),
    "row 2: a quotation mark is not closed": WIDE.replace("15,", '"15,'),
    "row 3, column time: is empty": dated("2024-03-01", ""),
    "row 3, column time: .* not in the calendar": dated("2024-03-01", "2024-02-30"),
    "row 3, column time: .* when read day-first": dated("14/03/2024", "03/15/2024"),
    "header, column 4: is empty": WIDE.replace(",17,", ",,"),
    'columns 4 and 5 are both "17"': WIDE.replace("007", "17"),
    "only 1 of its 4 segments are in the network": WIDE.replace(HEADER, "time,a,b,17,c"),
    "only 0 of its 3 segments": "a,b,c\n17,7,17\n",
    "has no rows under its header": HEADER,
    "holds no times": "time,17\n2024-03-01,\n",
    "is empty": "\n \n",
    "line 3: byte 0xeb": WIDE.encode().replace(b"990", b"99\xeb"),
    "zero byte": WIDE + "\0" * 9,
    "gzip data is damaged": gzip.compress(WIDE.encode())[:-9],
    "not an .xlsx workbook": workbook(Data=CELLS)[:-30],
    "cell B2: the formula has no stored result": workbook(Data=[["17", "007"], [25, "=A2*50"]]),
    "old or encrypted Excel": b"\xd0\xcf\x11\xe0" + bytes(100),
    'needs a column "seconds"': LONG.replace("seconds", "speed"),
    'or else the column "segment"': LONG.replace("segment", "street"),
    "row 2, column segment: is empty": LONG.replace(",17,", ",,"),
    "only 0 of its 2 segments": LONG.replace("17", "x").replace("ä2", "y"),
    "look like minutes": LONG.replace("25.25", "0.42").replace(",15\n", ",0.25\n"),
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_table_gets_one_line_that_says_where_and_why(tmp_path, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}") as caught:
        load_times(saved(tmp_path, WRONG[message]), NETWORK)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_missing_file_or_a_folder_is_bad_input(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        load_times(tmp_path / name, NETWORK)


def test_a_table_of_a_whole_city_fits_one_district(tmp_path):
    with pytest.warns(InputWarning, match="ignored 4 of its 5"):
        assert load_times(saved(tmp_path, "a,b,c,d,e\n5,6,7,8,9\n"), network_of("c")).seconds.tolist() == [
            [7]
        ]


@pytest.mark.parametrize("text", ["1\n2\n3\n", "1;2\n2;8\n3;9\n", "1,2,3\n2,1,3\n3,2,1\n", "1\n2,0\n3,0\n"])
def test_times_that_equal_numeric_ids_are_not_taken_for_the_header(tmp_path, text):
    assert load_times(saved(tmp_path, text), network_of("1", "2", "3")).seconds[:, 0].tolist() == [2, 3]


def test_zeros_are_kept_but_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="1 times are 0 s"):
        assert load_times(saved(tmp_path, WIDE.replace(",,", ",0,")), NETWORK).seconds[1, 1] == 0


def test_a_long_table_is_read_in_any_column_order(tmp_path):
    text = "Seconds;From;Segment;Note;Trip;Time\n"
    text += "25,25;2,0;17;wet;t1;1.3.2024 10:00\n15;;Ä2;;t2;14.3.2024 15:30\n"
    times = load_times(saved(tmp_path, text), NETWORK)
    assert {name: values.tolist() for name, values in vars(times).items()} == {
        "segment": ["17", "ä2"],
        "seconds": [25.25, 15],
        "at_s": AT_S,
        "trip": ["t1", "t2"],
        "robot": ["", ""],
        "from_node": ["2", ""],
        "failed": [False, False],
    }


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("2024-03-01,t3,17,", "without seconds"),
        (LONG.splitlines()[1], "repeat"),
        ("2024-03-01,t3,gone,9", "lacks"),
    ],
)
def test_a_long_table_leaves_out_useless_rows_with_a_warning(tmp_path, row, warning):
    with pytest.warns(InputWarning, match=warning):
        assert load_times(saved(tmp_path, LONG + row), NETWORK).seconds.tolist() == [25.25, 15]


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz"])
@pytest.mark.parametrize("text", [WIDE, LONG, "17,007\n25,\n,1200\n"])
def test_saved_times_load_as_they_were(tmp_path, text, name):
    times = load_times(saved(tmp_path, text), NETWORK)
    save_times(times, tmp_path / name, NETWORK)
    np.testing.assert_equal(vars(load_times(tmp_path / name, NETWORK)), vars(times))


@pytest.mark.parametrize("seconds", [[[1.0]], [[1.0, -1.0]], [[1.0, np.inf]], [["a", "b"]]])
def test_times_made_in_python_check_themselves(seconds):
    with pytest.raises(InputError):
        WideTimes(("a", "b"), seconds)
    with pytest.raises(InputError):
        LongTimes(segment=["a", "b"], trip=["t", "t"], at_s=[0, 1], seconds=seconds[0])


def test_aarhus_reads_as_pandas_reads_it(shared):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        times = load_times(shared / "aarhus/times.csv", read_edge_list(shared / "aarhus/network.csv"))
    expected = pd.read_csv(shared / "aarhus/times.csv", index_col="time", parse_dates=True)
    assert times.segment_ids == tuple(expected.columns)
    np.testing.assert_array_equal(times.seconds, expected)
    np.testing.assert_array_equal(times.at_s, (expected.index - pd.Timestamp(0)).total_seconds())
