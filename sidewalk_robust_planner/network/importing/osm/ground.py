"""Whether the ground of a way is firm and smooth enough, in each of the scales that mappers use."""

from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.robot import SMOOTHNESS, Robot

_SYNONYMS = {
    "brick": "bricks",
    "sealed": "paved",
    "cement": "concrete",
    "tarmac": "asphalt",
    "paving_stone": "paving_stones",
}
_TRACK_SURFACES = {
    "grade1": "paved",
    "grade2": "gravel",
    "grade3": "ground",
    "grade4": "ground",
    "grade5": "ground",
}
_MTB_SMOOTHNESS = {
    "1": "very_bad",
    "2": "horrible",
    "3": "very_horrible",
    **dict.fromkeys("456", "impassable"),
}
"""Small roots and stones at 1, large ones at 2, boulders from 3."""


def ground_refusal(tags: Tags, robot: Robot) -> str | None:
    """Why the robot cannot drive on it, if it cannot. A `surface` overrides what other tags imply of it."""
    trodden = tags.get("informal") == "yes" or tags.get("highway") in ("bridleway", "track")
    trodden |= tags.get("trail_visibility", "excellent") != "excellent"
    implied = _TRACK_SURFACES.get(tags.get("tracktype", ""), "ground" if trodden else "")
    for surface in tags.get("footway:surface", tags.get("surface", implied)).split(";"):
        name = surface.strip()
        if name and not {name, name.partition(":")[0], _SYNONYMS.get(name)} & set(robot.surfaces):
            return f"surface={name}"
    smoothness = tags.get("footway:smoothness", tags.get("smoothness", ""))
    too_rough = SMOOTHNESS[SMOOTHNESS.index(robot.worst_smoothness) + 1 :]
    for one in map(str.strip, smoothness.split(";")):
        if one in too_rough:
            return f"smoothness={one}"
    scales = (tags.get(key, "")[:1] for key in ("mtb:scale", "mtb:scale:uphill", "mtb:scale:imba"))
    if any(_MTB_SMOOTHNESS.get(scale) in too_rough for scale in scales):
        return "mountain bike trail"
    if tags.get("sac_scale", "strolling") != "strolling" or tags.get("trail_visibility") in (
        "bad",
        "horrible",
        "no",
    ):
        return "hiking trail"
    return None
