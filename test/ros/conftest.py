import os

import pytest


class WithoutRos(pytest.Module):
    def collect(self):
        pytest.skip("no ROS 2 in this environment: run the tests with `make test`")


def pytest_pycollect_makemodule(module_path, parent):
    # Only the absence of a ROS environment skips. Within one, a failed import fails.
    if not os.environ.get("AMENT_PREFIX_PATH"):
        return WithoutRos.from_parent(parent, path=module_path)
    return None


def private_graph():
    from sidewalk_robust_planner.ros.loopback import Loopback

    with Loopback() as graph:
        yield graph


ros = pytest.fixture(private_graph, name="ros")
module_ros = pytest.fixture(private_graph, name="module_ros", scope="module")
