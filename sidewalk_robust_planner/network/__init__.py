"""Segments, geometry, snapping and robot limits; one reader or writer per format."""
