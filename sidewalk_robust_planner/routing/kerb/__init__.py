"""Stopping at the kerb: the crossings on the route being driven, and when to hold the robot."""
