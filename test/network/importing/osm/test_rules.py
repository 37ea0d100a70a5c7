import pytest

from sidewalk_robust_planner.network.importing.osm import rules
from sidewalk_robust_planner.network.importing.osm.tags import direction, has_signal, sidewalks_as_tags
from sidewalk_robust_planner.network.robot import Robot


def tags(text, **usual):
    return usual | dict(tag.split("=", 1) for tag in text.split("|") if tag)


WAYS = {
    None: [
        "", "highway=pedestrian", "highway=path", "highway=cycleway|foot=designated",
        "access=private|foot=yes", "access=permissive", "width=0.7", "width=3'", "incline=8%", "incline=up",
        "incline=5°", "surface=sett", "surface=concrete:plates", "smoothness=intermediate",
        "tunnel=building_passage", "tunnel=yes|level=-1", "bridge=yes|level=1", "indoor=no",
        "construction=minor", "conveying=no", "wheelchair=limited", "surface=grass|footway:surface=asphalt",
        "foot:conditional=yes @ (08:00-20:00)", "footway=sidewalk|kerb:left=raised",
        "highway=cycleway|sidewalk=both", "highway=cycleway|segregated=no", "mtb:scale=0", "tracktype=grade1",
        "highway=platform|area=yes|railway=platform|tram=yes", "surface=brick", "surface=sealed",
        "highway=platform|kerb=raised", "highway=path|informal=yes|surface=compacted",
    ],
    "carriageway": [
        "highway=residential|sidewalk=both", "highway=living_street", "highway=primary_link|foot=yes",
    ],
    "steps": ["highway=steps|ramp=yes", "step_count=2", "steps=yes"],
    "no public access on foot": [
        "foot=no", "access=private", "access=yes|foot=private", "access=customers",
    ],
    "cycleway not open to pedestrians": ["highway=cycleway", "highway=cycleway|foot=use_sidepath"],
    "closed at some hours": ["access:conditional=no @ (22:00-06:00)", "opening_hours=07:00-21:00"],
    "too narrow": [
        "width=0.6", "width=60 cm", "width=2'", "est_width=0,5", "width=3|maxwidth:physical=0.5",
    ],
    "too steep": ["incline=-15%", "incline=7°", "incline=1:6", "incline=steep"],
    "surface=gravel": ["surface=gravel", "surface=asphalt;gravel"],
    "smoothness=bad": ["smoothness=bad", "smoothness=good;bad"],
    "surface=ground": ["highway=path|informal=yes", "highway=bridleway|foot=yes", "tracktype=grade5"],
    "crossing forbidden": ["footway=crossing|crossing=no"],
    "indoors": ["indoor=yes", "highway=corridor", "level=2", "tunnel=yes|level=-3"],
    "lift": ["highway=elevator"],
    "escalator or moving walkway": ["conveying=forward"],
    "under construction": ["highway=construction|construction=footway", "construction=yes"],
    "kerb too high": ["footway=crossing|kerb=raised"],
    "wheelchair=no": ["wheelchair=no"],
    "mountain bike trail": ["mtb:scale=1", "mtb:scale=3+", "mtb:scale:uphill=2"],
    "impassable": ["impassable=yes", "obstacle=vegetation", "ladder=yes"],
    "highway=ford": ["highway=ford"],
    "edge of a railway platform": ["highway=platform|area=yes|railway=platform"],
}  # fmt: skip
NODES = {
    None: [
        "barrier=kerb|kerb=lowered", "kerb=flush", "kerb=no", "barrier=kerb|kerb:height=2 cm",
        "curb=sloped", "barrier=bollard|access=no", "barrier=bollard|width=0.2", "barrier=gate|foot=yes",
        "entrance=yes", "barrier=cycle_barrier|maxwidth:physical=1.2", "highway=crossing",
        "entrance=main|door=no", "sloped_curb=0.02", "sloped_curb=yes", "sloped_curb=at_grade",
        "amenity=taxi|opening_hours=00:00-05:00", "highway=bus_stop|kerb=raised|wheelchair=no",
    ],
    "kerb too high": [
        "barrier=kerb", "kerb=raised", "kerb=rolled", "kerb=raised;lowered",
        "kerb=lowered|kerb:height=0.06", "barrier=kerb|height=4\"", "kerb:left=flush|kerb:right=raised",
        "sloped_curb=no", "sloped_curb=0.08", "highway=bus_stop|barrier=kerb|kerb=raised",
    ],
    "too narrow": ["barrier=bollard|maxwidth=0.5", "barrier=gate|access=yes|width=55 cm"],
    "gate": ["barrier=gate", "barrier=lift_gate"],
    "locked gate": ["barrier=gate|foot=yes|locked=yes"],
    "no public access on foot": ["barrier=gate|access=private", "barrier=bollard|foot=no"],
    "barrier=stile": ["barrier=stile|foot=yes"],
    "barrier=turnstile": ["barrier=turnstile", "barrier=turnstile|wheelchair=yes"],
    "barrier=chain": ["barrier=chain|foot=yes"],
    "steps": ["entrance=yes|step_count=3"],
    "wheelchair=no": ["railway=subway_entrance|wheelchair=no", "shop=mall|entrance=yes|wheelchair=no"],
    "door": ["door=hinged", "entrance=staircase"],
    "lift": ["highway=elevator|wheelchair=yes"],
    "ford": ["highway=ford", "ford=yes"],
    "crossing forbidden": ["crossing=no"],
}  # fmt: skip


@pytest.mark.parametrize(("text", "reason"), [(text, reason) for reason in WAYS for text in WAYS[reason]])
def test_a_way_is_refused_for_the_right_reason(text, reason):
    assert rules.way_refusal(tags(text, highway="footway"), Robot()) == reason


@pytest.mark.parametrize(("text", "reason"), [(text, reason) for reason in NODES for text in NODES[reason]])
def test_a_node_is_refused_for_the_right_reason(text, reason):
    assert rules.node_refusal(tags(text), Robot()) == reason


def test_the_robots_profile_decides():
    rugged = Robot(
        max_kerb_m=0.15, max_slope_percent=20, surfaces=("gravel",), worst_smoothness="bad", passes_gates=True
    )
    assert rules.way_refusal(tags("highway=path|surface=gravel|incline=15%|smoothness=bad"), rugged) is None
    assert [rules.node_refusal(tags(text), rugged) for text in ("kerb=raised", "barrier=gate")] == [
        None,
        None,
    ]
    assert rules.way_refusal(tags("highway=footway|width=1"), Robot(width_m=1)) == "too narrow"


def test_a_robot_with_leave_uses_private_ways_but_no_forbidden_one_and_opens_no_gate():
    robot = Robot(private_ways=True)
    ways = [rules.way_refusal(tags(text, highway="path"), robot) for text in ("access=private", "foot=no")]
    assert ways == [None, "no public access on foot"]
    assert rules.node_refusal(tags("barrier=gate|access=private"), robot) == "gate"


@pytest.mark.parametrize(
    ("text", "is_open"),
    {
        "highway=service": True, "highway=cycleway": True, "highway=track|tracktype=grade1": True,
        "highway=track": False, "highway=residential": False, "highway=service|access=private": False,
        "highway=cycleway|foot=no": False,
    }.items(),
)  # fmt: skip
def test_shared_ways_are_held_to_the_same_rules(text, is_open):
    robot = Robot(shared_ways=("service", "track", "cycleway"))
    assert (rules.way_refusal(tags(text), robot) is None) is is_open


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "oneway=yes": 1, "oneway=-1": -1, "oneway=yes|bicycle=yes": 0, "highway=pedestrian|oneway=yes": 0,
        "highway=path|oneway:foot=yes": 1, "oneway=yes|oneway:foot=no": 0, "foot:forward=no": -1,
    }.items(),
)  # fmt: skip
def test_one_way_binds_only_where_it_means_pedestrians(text, expected):
    assert direction(tags(text, highway="footway")) == expected


@pytest.mark.parametrize(
    ("text", "sides"),
    {
        "sidewalk=both": 2, "sidewalk=left": 1, "sidewalk=separate": 0, "sidewalk:both=yes": 2, "": 0,
        "footway=right": 1,
        "sidewalk:left=yes|sidewalk:right=separate": 1, "sidewalk=both|sidewalk:both=separate": 0,
    }.items(),
)  # fmt: skip
def test_sidewalks_that_are_tags_are_counted_by_side(text, sides):
    assert sidewalks_as_tags(tags(text)) == sides


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "crossing=traffic_signals": True, "crossing=marked|crossing:signals=yes": True,
        "crossing=zebra": False, "crossing=traffic_signals|crossing:signals=no": False,
        "crossing_ref=pelican": True,
        "crossing=marked|traffic_signals:foot=yes": True, "highway=traffic_signals|crossing=unmarked": False,
    }.items(),
)  # fmt: skip
def test_a_light_is_known_in_each_of_its_spellings(text, expected):
    assert has_signal(tags(text)) is expected
