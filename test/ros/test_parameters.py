import math

import pytest
import rclpy
from rclpy.parameter import Parameter

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.ros.parameters import Parameters


@pytest.fixture
def given(module_ros):
    nodes = []

    def make(**values):
        overrides = [Parameter(name, value=value) for name, value in values.items()]
        nodes.append(
            rclpy.create_node("given", context=module_ros.node.context, parameter_overrides=overrides)
        )
        return Parameters(nodes[-1]), nodes[-1]

    yield make
    for node in nodes:
        node.destroy_node()


def test_a_whole_number_is_taken_for_a_number_and_for_text(given):
    parameters, _ = given(limit_s=2, robot_id=7)
    assert repr(parameters.declare("limit_s", 1.0, "", limits=(0, 5))) == "2.0"
    assert parameters.declare("robot_id", "", "") == "7"


@pytest.mark.parametrize("value", [9.0, 9, -1.0, math.nan, "soon", True])
def test_a_bad_value_is_refused_in_one_line_that_names_the_parameter(given, value):
    parameters, _ = given(limit_s=value)
    with pytest.raises(InputError, match=r"^[^\n]*limit_s[^\n]*$"):
        parameters.declare("limit_s", 1.0, "", limits=(0, 5))


def test_a_change_is_checked_and_only_some_parameters_take_one(given):
    parameters, node = given()
    parameters.declare("side", "left", "Which side", choices=("left", "right"), changeable=True)
    parameters.declare("fixed", 1, "")
    changes = [Parameter("side", value="up"), Parameter("side", value="right"), Parameter("fixed", value=2)]
    results = node.set_parameters(changes)
    assert [result.successful for result in results] == [False, True, False]
    assert "left, right" in results[0].reason
    assert (parameters["side"], parameters["fixed"]) == ("right", 1)
    assert node.describe_parameter("side").description == "Which side"


@pytest.mark.parametrize("datum", [[60.0], [95.0, 24.0], "60,24", [60.0, 24.0, 0.0]])
def test_a_datum_is_a_latitude_and_a_longitude(given, datum):
    parameters, _ = given(datum=datum)
    with pytest.raises(InputError, match="parameter datum"):
        parameters.declare_network()


def test_a_node_without_a_network_says_which_parameter_to_set(given):
    parameters, _ = given()
    parameters.declare_network()
    with pytest.raises(InputError, match="parameter network"):
        parameters.load_network()
