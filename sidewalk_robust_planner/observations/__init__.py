"""Tables of times, the trip log, and matching poses to segments."""
