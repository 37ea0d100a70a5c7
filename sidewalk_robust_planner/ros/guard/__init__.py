"""The `crossing_guard` node."""
