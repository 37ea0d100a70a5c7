"""The platforms of stops, which often carry a sidewalk on with no `highway` tag of their own."""

from collections import Counter
from dataclasses import replace

from sidewalk_robust_planner.network.importing.osm.tags import is_walkway
from sidewalk_robust_planner.network.importing.survey import Area, Survey


def with_platforms(survey: Survey) -> Survey:
    """The survey with those platforms as walkways that join others at two nodes or more.

    The rest lead nowhere, and would only draw a place away from the sidewalk beside them.
    """
    if not survey.platforms:
        return survey
    walked = {node for way in survey.ways if is_walkway(way.tags) for node in way.nodes}
    walked.update(node for area in survey.areas for ring in area.outer for node in ring)
    visits = Counter(node for way in survey.platforms for node in set(way.nodes))
    ways, areas = list(survey.ways), list(survey.areas)
    for way in survey.platforms:
        if sum(node in walked or visits[node] > 1 for node in set(way.nodes)) > 1:
            tags = {**way.tags, "highway": "platform"}
            if way.nodes[0] == way.nodes[-1]:
                areas.append(Area(way.label, [way.nodes], [], {**tags, "area": "yes"}, way.osm_way))
            else:
                ways.append(way._replace(tags=tags))
    return replace(survey, ways=ways, areas=areas, platforms=[])
