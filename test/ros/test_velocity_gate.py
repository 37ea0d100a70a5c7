"""The gate between a controller and the wheels, with the test in the guard's place."""

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Bool, String

from sidewalk_robust_planner.ros.qos import LATCHED


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_commands_pass_only_while_a_living_guard_does_not_hold(ros, kind):
    ros.start("velocity_gate", {})
    commands = ros.publisher(kind, "/cmd_vel_unguarded")
    guard, wheels = ros.publisher(Bool, "/crossing_hold"), ros.listen(kind, "/cmd_vel")
    states = ros.listen(String, "/velocity_gate/state", LATCHED)
    forward = kind()
    getattr(forward, "twist", forward).linear.x = 1.0

    def speeds():
        return [getattr(command, "twist", command).linear.x for command in wheels]

    def until(speed, state, *, hold=None, commanding=True):
        def is_so():
            if hold is not None:
                guard.publish(Bool(data=hold))
            if commanding:
                commands.publish(forward)
            ros.spin_for(0.02)
            return speeds()[-3:] == [speed] * 3 and states and states[-1].data == state

        wheels.clear()
        ros.wait_for(is_so)

    until(0, "held")
    assert not any(speeds())
    until(1, "open", hold=False)
    until(0, "held", hold=True)
    until(0, "held", hold=True)
    assert not any(speeds())
    until(1, "open", hold=False)
    until(0, "held")
    until(1, "open", hold=False)
    wheels.clear()
    ros.wait_for(lambda: speeds()[-1:] == [0])


def test_commands_that_go_round_the_gate_are_reported(ros):
    ros.node.create_publisher(Twist, "/cmd_vel", 1)
    arrays = ros.listen(DiagnosticArray, "/diagnostics")
    ros.start("velocity_gate", {})
    ros.wait_for(
        lambda: any("no hold stops" in status.message for array in arrays for status in array.status)
    )
