"""The search, the planner, the route and the MIP reference."""
