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
        ("length_m", "length (furlongs)", 'needs a column "length_m"'),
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


@pytest.mark.parametrize(
    "text",
    [
        "segment,from,to,length,width,one_way\n1-2,1,2,120,1.524,yes",
        "Edge ID,Start node,End node,Length (km),Width (ft),Directed\n1-2,1,2,0.12,5,1",
        "link_id,from_node_id,to_node_id,distance in meters,width [cm],two way\n1-2,1,2,120,152.4,no",
        "source,target,length,width_in,oneway\n1,2,120,60,True",
        "u,v,key,length,width,oneway,travel_time\n1,2,0,0.12 km,5 ft,True,9",
    ],
)
def test_columns_are_known_by_their_usual_names_and_units(tmp_path, text, recwarn):
    (segment,) = read_edge_list(saved(tmp_path, text)).segments
    assert (segment.id, segment.from_node, segment.to_node, segment.oneway) == ("1-2", "1", "2", True)
    assert (segment.length_m, segment.width_m) == pytest.approx((120, 1.524))
    assert (segment.free_flow_s, recwarn.list) == (None, [])


@pytest.mark.parametrize("column", ["free_flow_s\n1,2,36\n1,2,72", "Travel time (min)\n1,2,0.6\n1,2,1.2"])
def test_times_stand_in_for_missing_lengths_with_a_warning(tmp_path, column):
    with pytest.warns(InputWarning, match="lengths of 2 segments are estimated"):
        network = read_edge_list(saved(tmp_path, "from,to," + column))
    assert network.segment_ids == ("1-2", "1-2#2")
    assert [*network.free_flow_s(), *network.length_m] == pytest.approx([36, 72, 50, 100])


@pytest.mark.parametrize(
    ("one", "other", "nodes"),
    [("Depot", "depot", 3), ("Main St", "MAIN  st", 3), ("a", "A", 4), ("aB3x", "Ab3X", 4), ("007", "7", 4)],
)
def test_two_spellings_of_a_word_are_one_node_but_two_codes_are_not(tmp_path, one, other, nodes):
    path = saved(tmp_path, f"from,to,length_m\nx,{one},5\n{other},y,5\n")
    with pytest.warns(InputWarning, match=f'"{one}" and "{" ".join(other.split())}"'):
        assert len(read_edge_list(path).node_ids) == nodes
    assert len(read_edge_list(path, TableOptions(ids="as-written")).node_ids) == 4


def test_yes_and_no_under_signal_say_which_segments_have_their_own_lights(tmp_path):
    text = "from,to,length_m,signal,source\n1,2,5,no,\n2,3,5,yes,assumed\n3,4,5,yes,\n"
    without, one, other = read_edge_list(saved(tmp_path, text)).segments
    assert (without.signal, len({"", one.signal, other.signal}), one.source) == ("", 3, "assumed")


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [("highway", "Steps", "are steps"), ("direction", "FT", '"oneway"'), ("clear width", "1", '"width_m"')],
)
def test_a_column_that_should_have_closed_a_way_is_pointed_out(tmp_path, column, cell, message):
    with pytest.warns(InputWarning, match=message):
        read_edge_list(saved(tmp_path, f"from,to,length_m,{column}\n1,2,5,{cell}\n"))
