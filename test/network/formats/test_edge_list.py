import pytest
from small_tables import EDGES, saved, workbook

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.tables.reader import TableOptions
from sidewalk_robust_planner.network.formats.edge_list import read_edge_list
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.graph import Segment

EXPECTED = (
    Segment(id="a", from_node="1", to_node="2", length_m=1250.5, width_m=2.5),
    Segment(id="b", from_node="2", to_node="3", length_m=20, oneway=True),
)
SAME = [
    EDGES,
    "Streets\n\nSegment;From;To;Length (m);One-way;Width m\na;1;2;1.250,5;FALSCH;2,5\nb;2;3;20;WAHR;n/a\n",
    ",id,from,to,length_m,oneway,width_m\n0,a,1.0,2,1.2505 km,,250 cm\n1,b,2.0,3,20,yes,\n",
    workbook(Edges=[EDGES.split()[0].split(","), ["a", 1, 2, 1250.5, False, 2.5], ["b", 2, 3, 20, True]]),
]


@pytest.mark.parametrize("content", SAME, ids=["plain", "European", "pandas", "workbook"])
def test_an_edge_list_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read_edge_list(saved(tmp_path, content)).segments == EXPECTED


def test_load_network_takes_the_option_that_its_message_names(tmp_path):
    path = saved(tmp_path, "segment;from;to;length_m\na;1;2;1,200\n")
    with pytest.raises(InputError, match="decimal"):
        load_network(path)
    assert load_network(path, decimal="comma").segments[0].length_m == 1.2
    assert load_network(path, decimal="point").segments[0].length_m == 1200


def test_optional_fields_and_the_zone_are_kept(tmp_path):
    text = "segment,from,to,length_m,kind,osm_way,pedestrians_per_day,free_flow_s,name\n"
    text += '007,1.0,1.1,0,Crossing.,12,3000,0,"Main St, north"\n'
    network = read_edge_list(saved(tmp_path, text), TableOptions(timezone="Europe/Oslo"))
    described = {"kind": "crossing", "osm_way": 12, "pedestrians_per_day": 3000, "free_flow_s": 0}
    assert network.segments == (
        Segment(id="007", from_node="1.0", to_node="1.1", length_m=0, name="Main St, north", **described),
    )
    assert network.timezone == "Europe/Oslo"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length_m", "length (km)", 'needs a column "length_m"'),
        ("width_m", "Length M", '2 columns called "length_m"'),
        ("b,2", "a,2", 'row 3: segment "a" is also in row 2'),
        ("b,2", "b,", "row 3, column from: is empty"),
        (",20,", ",,", "row 3, column length_m: has no value"),
        (",20,", ",-20,", 'row 3, column length_m: "-20"'),
        ("true", "-1", 'row 3, column oneway: "-1" is not true or false'),
        ("b,2", "b,1.23457E+11", "rounded.*--ids as-written"),
    ],
)
def test_a_wrong_edge_list_says_where_and_why(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_edge_list(saved(tmp_path, EDGES.replace(old, new)))


def test_ids_that_look_rounded_can_be_taken_as_written(tmp_path):
    path = saved(tmp_path, EDGES.replace("b,2", "1E+11,2"))
    assert read_edge_list(path, TableOptions(ids="as-written")).segment_ids == ("a", "1E+11")


def test_lengths_that_all_have_three_digits_after_a_point_are_not_guessed(tmp_path):
    path = saved(tmp_path, "segment;from;to;length_m\n" + "".join(f"s{i};a;b;{i}.250\n" for i in range(1, 9)))
    with pytest.raises(InputError, match="--decimal"):
        read_edge_list(path)
    assert read_edge_list(path, TableOptions(decimal="comma")).segments[0].length_m == 1250


def test_a_misspelt_optional_column_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match='"onway": did you mean "oneway"'):
        read_edge_list(saved(tmp_path, EDGES.replace("oneway", "onway")))
