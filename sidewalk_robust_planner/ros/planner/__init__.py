"""The `global_planner` node."""
