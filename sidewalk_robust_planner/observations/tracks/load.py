"""Reading a recording of any kind."""

import re
from pathlib import Path

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.kinds import is_database
from sidewalk_robust_planner.files.tables.options import NO_OPTIONS, TableOptions
from sidewalk_robust_planner.files.text import read_bytes
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.tracks.gpx import read_gpx
from sidewalk_robust_planner.observations.tracks.pose_table import read_pose_table
from sidewalk_robust_planner.observations.tracks.track import Track

_XML = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<")


def load_tracks(
    path: Path,
    network: Network,
    options: TableOptions = NO_OPTIONS,
    *,
    topic: str | None = None,
    map_frame: str = "map",
) -> list[Track]:
    """The tracks in a GPX file, a table or a ROS 2 bag, in the network's map frame.

    A bag is its folder or one of its files, and `topic` and `map_frame` apply to it alone.
    Raises InputError for a file that cannot be read, or that holds no poses.
    """
    if path.name == "metadata.yaml":
        path = path.parent
    # A bag may hold gigabytes of images, so it is known without reading it.
    if path.suffix == ".bag" and path.is_file():
        raise InputError(f"{path}: is a ROS 1 bag: convert it with `rosbags-convert`")
    if path.is_dir() or is_database(path) or (path.suffix == ".mcap" and path.is_file()):
        from sidewalk_robust_planner.observations.tracks.bag import read_bag

        return [read_bag(path, network, topic, map_frame)]
    if _XML.match(content := read_bytes(path)):
        return [read_gpx(content, path, network)]
    del content
    return read_pose_table(path, network, options)
