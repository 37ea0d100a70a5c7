"""The network and its crowd as a Gazebo world."""
