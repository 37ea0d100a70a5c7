"""package.xml and the install page against what the code needs."""

import re
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[2]
KEYS = {each.text for each in ElementTree.parse(ROOT / "package.xml").getroot() if "depend" in each.tag}
REQUIREMENTS = runpy.run_path(str(ROOT / "setup.py"))["REQUIREMENTS"]
LIBRARIES = {re.match(r"[\w-]+", line)[0].replace("pyyaml", "yaml"): line for line in REQUIREMENTS}


def test_every_library_comes_from_rosdep_or_from_the_documented_pip_command():
    command = re.search(r'^pip install "numpy.*', (ROOT / "docs" / "install.md").read_text(), re.MULTILINE)[0]
    from_pip = command.replace('"', "").split()
    missing = [
        line for name, line in LIBRARIES.items() if f"python3-{name}" not in KEYS and line not in from_pip
    ]
    assert missing == []


def test_every_ros_package_that_a_node_imports_is_declared():
    sources = "".join(path.read_text() for path in (ROOT / "sidewalk_robust_planner" / "ros").rglob("*.py"))
    imported = set(re.findall(r"^ *(?:from (\w+)[\w.]* import|import (\w+)[\w.]*$)", sources, re.MULTILINE))
    names = {"".join(groups).replace("tf2_ros", "tf2_ros_py") for groups in imported}
    assert "rclpy" in names
    assert names - KEYS - set(LIBRARIES) - sys.stdlib_module_names == {"sidewalk_robust_planner"}


def test_the_nodes_of_a_robot_import_nothing_that_only_a_desk_needs():
    nodes = ", ".join(f"sidewalk_robust_planner.ros.{name}.node" for name in ("planner", "logger", "guard"))
    code = f"import sys, {nodes}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True
    ).stdout.split()
    assert "rclpy" in loaded
    assert not {"cvxpy", "matplotlib", "sklearn"} & set(loaded)
