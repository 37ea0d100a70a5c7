"""Exact robust routes and arrival times for sidewalk delivery robots."""
