"""Gazebo's side of the simulation: its transport, and the relay between its topics and ROS."""
