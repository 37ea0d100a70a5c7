"""What the launch tests share. They run on ROS's own Python, so they import nothing that pip installs."""

import os
import tempfile

from ament_index_python.packages import get_package_share_directory
from launch.actions import IncludeLaunchDescription
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from sidewalk_robust_planner.msg import Place

from sidewalk_robust_planner.ros import loopback
from sidewalk_robust_planner.ros.conversions import set_pose


def launched(name, *argument_sets):
    """A launch file, once for each set of arguments, in a private domain and ROS home."""
    ros, home = loopback.Loopback(), tempfile.TemporaryDirectory()
    os.environ["ROS_HOME"] = home.name
    path = f"{get_package_share_directory(loopback.PACKAGE)}/launch/{name}.launch.py"
    included = [
        IncludeLaunchDescription(PythonLaunchDescriptionSource(path), launch_arguments=arguments.items())
        for arguments in argument_sets
    ]
    return LaunchDescription([*included, ReadyToTest()]), {"ros": ros, "home": home}


def across_the_example():
    """A start and a goal on the bundled network."""
    ends = {"start": Place(kind=Place.POSE), "goal": Place(kind=Place.POSE)}
    for place, xy in zip(ends.values(), [(400, -300), (300, -100)], strict=True):
        place.pose.header.frame_id = "map"
        set_pose(place.pose.pose, *xy, 0.0)
    return ends
