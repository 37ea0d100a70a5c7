"""Adding to a survey the sidewalks that it has only as tags, or not at all."""

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.importing.survey import Survey
from sidewalk_robust_planner.network.robot import Robot


def derive_sidewalks(survey: Survey, mode: str, robot: Robot) -> list[str]:
    """Add ways and their nodes to a survey in the map frame, and return the report's notes on them."""
    raise InputError(f"{survey.name}: --sidewalks {mode} is not available")
