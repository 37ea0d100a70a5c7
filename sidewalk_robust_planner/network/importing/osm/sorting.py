"""Where in a survey a tagged line or outline belongs, whichever reader found it."""

from collections.abc import Callable
from typing import Any

from sidewalk_robust_planner.network.importing.osm.tags import is_platform, is_rail, is_walkway
from sidewalk_robust_planner.network.importing.survey import Area, Footprint, Survey, Tags, Way


def is_a_line(tags: Tags) -> bool:
    """Whether `add_line` wants it."""
    return "highway" in tags or is_rail(tags) or is_platform(tags) or _barrier(tags) != "no"


def add_line(survey: Survey, way: Way) -> None:
    """Enter a highway, a railway, a platform or a barrier. A tramway may be a street too."""
    tags = way.tags
    if is_rail(tags):
        survey.rails.append(way)
    if "highway" not in tags:
        if is_platform(tags):
            survey.platforms.append(way)
        elif (barrier := _barrier(tags)) != "no":
            survey.barriers.append(way._replace(tags={**tags, "barrier": barrier}))
    elif tags.get("area") == "yes" and way.nodes[0] == way.nodes[-1] and is_walkway(tags):
        survey.areas.append(Area(way.label, [way.nodes], [], tags, way.osm_way))
    else:
        survey.ways.append(way)


def footprints_for(survey: Survey, tags: Tags) -> list[Footprint] | None:
    """The survey's buildings or its waters, if the outline is one of them and stands in the way."""
    underground = tags.get("layer", "").startswith("-") or tags.get("location") == "underground"
    if underground or "highway" in tags:
        return None
    if tags.get("building", "no") not in ("no", "roof"):
        return survey.buildings
    return survey.waters if tags.get("natural") == "water" or tags.get("amenity") == "fountain" else None


def add_footprint(survey: Survey, tags: Tags, shape: Callable[[], Any]) -> None:
    """Enter a building or a water, making its shapely shape only if it is one."""
    if (footprints := footprints_for(survey, tags)) is not None and not (made := shape()).is_empty:
        footprints.append(Footprint(made, tags))


def _barrier(tags: Tags) -> str:
    return tags.get("barrier", "cliff" if tags.get("natural") == "cliff" else "no")
