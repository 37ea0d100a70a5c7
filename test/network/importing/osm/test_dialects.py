"""A crossing of 20 m with a raised kerb, and 120 m of sidewalk round it, as JOSM and Overpass write them."""

import json
import re

import pytest
from maps import CROSSING, FOOTWAY, SIDEWALK, distance_m, lon_lat, osm_text

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.importing.maps import import_map

PLACES = {1: (0, 0), 2: (10, 0), 3: (20, 0), 4: (0, 50), 5: (20, 50)}
NODES = PLACES | {2: (10, 0, {"kerb": "raised"})}
WAYS = {1: ([1, 2, 3], CROSSING), 2: ([1, 4, 5, 3], SIDEWALK)}
pytestmark = pytest.mark.filterwarnings("error::sidewalk_robust_planner.errors.InputWarning")


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "interpreter").write_text(text.replace("<osm ", '<osm generator="Overpass API" '))
        return import_map(tmp_path / "interpreter")

    return read


def way_m(network):
    return round(distance_m(network, 1, 3))


def position(node):
    return dict(zip(("lon", "lat"), (round(degrees, 7) for degrees in lon_lat(*PLACES[node])), strict=True))


def inline(text, refs=True):
    def placed(found):
        return (found[0] if refs else "<nd") + ' lat="{lat}" lon="{lon}"'.format(**position(int(found[1])))

    return re.sub(r'<nd ref="(\d+)"', placed, text)


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'"])
def test_what_josm_deleted_is_gone(read, mark):
    assert way_m(read(osm_text(PLACES, WAYS).replace('<way id="1"', f'<way id="1" {mark}'))) == 120
    kept = osm_text(PLACES, WAYS).replace('<way id="1"', '<way id="1" action="modify"')
    assert way_m(read(kept.replace("<node", f'<node id="9" {mark} lat="1" lon="1"/><node', 1))) == 20


def test_an_answer_that_overpass_gave_up_on_is_refused(read):
    remark = "runtime error: Query run out of memory using about 2048 MB of RAM."
    with pytest.raises(InputError, match=r"is incomplete .*out of memory"):
        read(osm_text(NODES, WAYS).replace("</osm>", f"<remark> {remark} </remark></osm>"))
    with pytest.raises(InputError, match="is incomplete"):
        read(json.dumps({"elements": [], "remark": remark}))


def test_nodes_fetched_without_their_tags_get_a_warning_with_the_query_to_use(read):
    with pytest.warns(InputWarning, match=r"out skel.*\(\._;>;\); out body;"):
        read(osm_text(PLACES, WAYS, ways_first=True))
    assert way_m(read(osm_text(NODES, WAYS, ways_first=True))) == 120


@pytest.mark.parametrize("refs", [True, False])
def test_positions_inside_ways_are_read(read, refs):
    with pytest.warns(InputWarning, match="out geom"):
        network = read(inline(osm_text({}, WAYS), refs))
    assert (len(network.node_ids), sorted(network.length_m.round())) == (2, [20, 120])
    assert read(inline(osm_text({2: NODES[2]}, WAYS), refs)).length_m.round().tolist() == [120]


def test_centres_and_members_positions_are_passed_over(read):
    text = osm_text(NODES, WAYS, {1: ({2: ""}, {"type": "route"})})
    text = text.replace('role=""/>', 'role=""><nd lat="60" lon="24"/></member>')
    assert way_m(read(text.replace('<way id="1">', '<way id="1"><center lat="60" lon="24"/>'))) == 120


def test_a_way_that_is_given_twice_counts_once(read):
    text = osm_text(NODES, WAYS)
    assert read(text.replace("</osm>", re.search('<way id="2">.*', text)[0] + "</osm>")).segment_ids == (
        "w2:1-3",
    )


def test_overpasss_json_gives_the_same_network(read):
    elements = [{"type": "node", "id": n, **position(n), "tags": dict(*NODES[n][2:])} for n in NODES]
    elements += [
        {"type": "way", "id": way, "nodes": nodes, "tags": tags} for way, (nodes, tags) in WAYS.items()
    ]
    assert (
        read(json.dumps({"version": 0.6, "elements": elements})).segments
        == read(osm_text(NODES, WAYS)).segments
    )


def test_a_node_dragged_to_nowhere_is_named_and_left_out(read):
    text = osm_text(NODES, WAYS | {3: ([5, 9], FOOTWAY)}).replace(
        "</osm>", '<node id="9" lat="0" lon="0"/></osm>'
    )
    with pytest.warns(InputWarning, match='1 of the nodes .*"9".* far from the rest'):
        assert way_m(read(text)) == 120
