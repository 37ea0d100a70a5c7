"""From observations to a model."""

from collections.abc import Iterable

from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.completion import complete
from sidewalk_robust_planner.observations.completion_similar import Traits
from sidewalk_robust_planner.observations.times import Times
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import DEFAULT_METHOD, parse_method
from sidewalk_robust_planner.uncertainty.model import Model
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios


def fit(
    network: Network,
    times: Times | Iterable[Times],
    *,
    methods: Iterable[Method | str] | None = None,
    prior: Times | None = None,
    robot: Robot | None = None,
    default: Method | str | None = None,
) -> Model:
    """Learn a model from wide tables, long tables and trip logs."""
    tables = [times] if isinstance(times, Times) else list(times)
    default = DEFAULT_METHOD if default is None else parse_method(default)
    robot = robot or Robot()
    traits = Traits.of(network, robot)
    seconds = complete(network, traits, tables if prior is None else [prior, *tables])
    model = Model(
        segment_ids=network.segment_ids,
        scenarios=Scenarios(seconds=seconds, free_flow_s=traits.free_flow_s),
        traits=traits,
        robot=robot,
        methods=tuple(dict.fromkeys([*map(parse_method, methods or ()), default])),
        default_method=default,
    )
    for method in model.methods:
        model.fitted(method)
    return model
