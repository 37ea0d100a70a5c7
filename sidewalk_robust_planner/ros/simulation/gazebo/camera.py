"""The camera of Gazebo's window. A world file can name whom it follows, but only a message sets it going."""

from sidewalk_robust_planner.ros.simulation.gazebo.transport import Transport

_REPEATS = 3
"""A window that has only just opened may miss a message."""
_GAIN = 0.2
"""The share of the way to its place that the camera goes in each frame. Gazebo's 0.01 loses the robot."""


class Camera:
    """Has each new window follow the robot. After that the camera is the user's: Escape frees it."""

    def __init__(self, gazebo: Transport) -> None:
        kind = gazebo.kind("CameraTrack")
        self._follow = kind(track_mode=kind.FOLLOW, follow_pgain=_GAIN, track_pgain=_GAIN)
        self._follow.follow_target.name = "robot"
        self._publisher, self._told = gazebo.advertise("CameraTrack", "/gui/track"), 0

    def watch(self) -> None:
        """Call this about once a second."""
        self._told = self._told + 1 if self._publisher.has_connections() else 0
        if 0 < self._told <= _REPEATS:
            self._publisher.publish(self._follow)
