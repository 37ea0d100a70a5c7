"""Nav2's planner and route server interfaces."""
