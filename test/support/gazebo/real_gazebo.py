import os
import subprocess

import pytest
from gazebo_install import NoGazebo, gazebo_variables


def gazebo_or_skip():
    """Gazebo's environment. On CI it is installed if need be, so no test skips there."""
    on_ci = os.environ.get("CI") == "true"
    try:
        return gazebo_variables(install=on_ci)
    except NoGazebo as error:
        if on_ci:
            raise
        pytest.skip(str(error))


def gz(loop, *arguments):
    """What Gazebo's own command prints, in a loop's partition."""
    variables = {**os.environ, **loop.variables}
    return subprocess.run(
        ["gz", *arguments], env=variables, capture_output=True, text=True, timeout=200
    ).stdout


def control(loop, request):
    """Press a button of Gazebo's, such as `pause: true`."""
    kinds = ("--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean")
    reply = gz(
        loop, "service", "-s", "/world/sidewalks/control", *kinds, "--timeout", "60000", "--req", request
    )
    assert "data: true" in reply
