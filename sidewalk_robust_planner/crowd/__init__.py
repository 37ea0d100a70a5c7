"""Social forces, demand, obstacles and scenario campaigns."""

from sidewalk_robust_planner.crowd.corridor import corridor_speed

__all__ = ["corridor_speed"]
