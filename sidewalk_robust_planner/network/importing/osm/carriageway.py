"""How wide a road is from kerb to kerb."""

from sidewalk_robust_planner.network.importing.osm.tags import narrowest_m
from sidewalk_robust_planner.network.importing.survey import Tags

_LANE_M = 3.0


def carriageway_width_m(tags: Tags) -> float:
    """The tagged width of a road, or else an estimate from its lanes."""
    if tagged := narrowest_m({"width": tags.get("width:carriageway", tags.get("width", ""))}):
        return tagged
    single = tags.get("highway") in ("service", "track") or tags.get("oneway") in ("yes", "-1")
    lanes = tags.get("lanes", "")
    return _LANE_M * (int(lanes) if lanes in list("123456789") else 1 if single else 2)
