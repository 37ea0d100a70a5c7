"""What the package consists of and needs. pip runs this file, and CMakeLists.txt reads its lists for colcon.

The name, version and description are package.xml's.
"""

from pathlib import Path
from xml.etree import ElementTree

COMMANDS = ["sidewalk-planner = sidewalk_robust_planner.cli.main:main"]
# These need the generated messages, so only colcon installs them.
NODES = [
    "crossing_guard = sidewalk_robust_planner.ros.guard.node:main",
    "crowd_simulator = sidewalk_robust_planner.ros.simulation.crowd_simulator:main",
    "gazebo_bridge = sidewalk_robust_planner.ros.simulation.gazebo_bridge:main",
    "gazebo_relay = sidewalk_robust_planner.ros.simulation.gazebo.relay:main",
    "global_planner = sidewalk_robust_planner.ros.planner.node:main",
    "path_follower = sidewalk_robust_planner.ros.simulation.path_follower:main",
    "segment_logger = sidewalk_robust_planner.ros.logger.node:main",
    "sim_robot = sidewalk_robust_planner.ros.simulation.sim_robot:main",
    "velocity_gate = sidewalk_robust_planner.ros.velocity_gate:main",
]
SHARED_FOLDERS = ["config", "launch"]

REQUIREMENTS = [
    "cvxpy>=1.5",
    "jinja2>=3.1",
    "matplotlib>=3.6",
    "networkx>=2.8",
    "numba>=0.59",
    "numpy>=1.26",
    "openpyxl>=3.1",
    "osmium>=4",
    "osqp>=0.6",
    "pandas>=2.1",
    "pydantic>=2.5",
    "pyproj>=3.6",
    "pyyaml>=6",
    "rich>=13",
    "rosbags>=0.11",
    "scikit-learn>=1.3",
    "scipy>=1.11",
    "shapely>=2.1",
    "typer>=0.16",
    "tzdata",
]
_CLUSTER, _REFERENCE = ["dask[distributed]"], ["highspy", "pyscipopt"]
EXTRAS = {
    "cluster": _CLUSTER,
    "reference": _REFERENCE,
    "test": [
        *_CLUSTER,
        *_REFERENCE,
        "gpxpy",
        "hypothesis",
        "import-linter>=2.6",
        "ipykernel",
        "mypy~=2.5.0",
        "nbclient",
        "pyogrio",
        "pytest",
        "pytest-xdist",
        "pyvrp",
        "ruff~=0.17.8",
        "types-PyYAML",
    ],
    "bench": [*_REFERENCE, "jupedsim", "psutil", "pyvalhalla", "rustworkx"],
}

if __name__ == "__main__":
    from setuptools import find_packages, setup

    here = Path(__file__).parent
    manifest = ElementTree.parse(here / "package.xml")
    setup(
        name=manifest.findtext("name"),
        version=manifest.findtext("version"),
        description=manifest.findtext("description"),
        long_description=(here / "README.md").read_text(encoding="utf-8"),
        long_description_content_type="text/markdown",
        # The other two licences cover the bundled example's map and weekly profile.
        license_expression=f"{manifest.findtext('license')} AND ODbL-1.0 AND CC-BY-4.0",
        python_requires=">=3.11",
        packages=find_packages(include=["sidewalk_robust_planner*"]),
        package_data={
            "": ["*.css", "*.html", "*.js", "*.sdf", "py.typed"],
            "sidewalk_robust_planner": ["example/*.*", "example/*/*.yaml"],
        },
        install_requires=REQUIREMENTS,
        extras_require=EXTRAS,
        entry_points={"console_scripts": COMMANDS},
    )
