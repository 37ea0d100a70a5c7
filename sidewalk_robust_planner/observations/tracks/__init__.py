"""Recorded drives: reading them, and matching them to a network."""
