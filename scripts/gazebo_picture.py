"""A picture of one moment of a delivery, by a camera in a second Gazebo: rendering would slow the first."""

import math
import os
import shutil
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.model_pool import read_pool
from sidewalk_robust_planner.ros.loopback import Program

PATIENCE_S = 300.0
SENSORS = """<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
  <render_engine>ogre2</render_engine></plugin>"""
CAMERA = """<model name="camera"><static>true</static><pose/><link name="link">
  <sensor name="camera" type="camera"><topic>camera</topic><update_rate>2</update_rate><camera>
    <horizontal_fov>1.15</horizontal_fov><image><width>1280</width><height>640</height></image>
    <clip><near>0.3</near><far>600</far></clip><save enabled="true"><path/></save>
  </camera></sensor></link></model>"""


def photograph(
    world: Path, robot: Sequence[float], people: Floats, picture: Path, variables: Mapping[str, str]
) -> None:
    """`robot` is x, y, z and yaw, and `people` is as from `people_in`. Raises RuntimeError on failure."""
    with tempfile.TemporaryDirectory(prefix="sidewalk-picture-") as name:
        folder = Path(name)
        (folder / "meshes").symlink_to(world.resolve().with_name("meshes"))
        _staged(world, robot, people, folder).write(folder / "still.sdf")
        command = ["gz", "sim", "-s", "-r", "--headless-rendering", str(folder / "still.sdf")]
        gazebo = Program(command, folder / "log", {**os.environ, **variables})
        # A camera renders only while someone listens.
        listening = ["gz", "topic", "--echo", "--topic", "/camera", "-n", "3"]
        listener = Program(listening, Path(os.devnull), {**os.environ, **variables})
        deadline = time.monotonic() + PATIENCE_S
        try:
            # A file is whole once the next has been begun.
            while len(frames := sorted(folder.glob("*.png"))) < 2:
                if gazebo.process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"Gazebo cannot render here, which needs EGL: {gazebo.output[:300]}")
                time.sleep(0.2)
        finally:
            listener.stop()
            gazebo.stop()
        shutil.copy(frames[0], picture)


def _staged(world: Path, robot: Sequence[float], people: Floats, folder: Path) -> ElementTree.ElementTree:
    tree = ElementTree.parse(world)
    (scene,) = tree.iter("world")
    scene.extend(map(ElementTree.fromstring, (SENSORS, CAMERA)))
    x, y, z, yaw = robot
    poses = {"robot": (x, y, z, 0.0, 0.0, yaw)}
    ahead = {number: (row[0], row[1], row[5]) for number, row in enumerate(people.tolist())}
    for place in read_pool(world).place(ahead, (x, y)):
        poses[place.name] = (place.x, place.y, place.z, 0.0, 0.0, place.yaw)
    # From behind and above the heads, nearly along the way, where no building can be.
    view = yaw + 0.2
    poses["camera"] = (x - 5.0 * math.cos(view), y - 5.0 * math.sin(view), 2.7, 0.0, 0.25, view - 0.1)
    for name, pose in poses.items():
        scene.findall(f"model[@name='{name}']/pose")[0].text = " ".join(map(str, pose))
    scene.findall(".//save/path")[0].text = str(folder)
    return tree  # type: ignore[return-value]
