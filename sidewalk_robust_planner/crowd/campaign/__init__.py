"""Campaigns: the robot's time on every segment in every scenario."""
