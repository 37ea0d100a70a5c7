"""Sidewalks and crossings derived from the roads, where nobody drew them."""
