"""Scoring methods on rows that their fit did not see."""
