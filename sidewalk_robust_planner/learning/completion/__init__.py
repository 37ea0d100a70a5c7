"""Turning any observations into a complete table of scenarios. docs/learning.md gives the method."""
