"""Exact robust routes and arrival times for sidewalk delivery robots.

The names here are the library's public surface. Every other module may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sidewalk_robust_planner import crowd
    from sidewalk_robust_planner.crowd.travel_times import simulate
    from sidewalk_robust_planner.errors import Error, InputError, InputWarning, NoRoute
    from sidewalk_robust_planner.evaluation.comparison import evaluate
    from sidewalk_robust_planner.evaluation.replay import replay
    from sidewalk_robust_planner.learning.fitting import fit
    from sidewalk_robust_planner.learning.model_file import load_model
    from sidewalk_robust_planner.network.formats.geojson import save_network
    from sidewalk_robust_planner.network.formats.load import load_network
    from sidewalk_robust_planner.network.formats.networkx_graph import to_networkx
    from sidewalk_robust_planner.network.frame import LatLon
    from sidewalk_robust_planner.network.importing.layers.graphs import from_networkx
    from sidewalk_robust_planner.network.importing.maps import import_map
    from sidewalk_robust_planner.network.robot import Robot
    from sidewalk_robust_planner.observations.load import load_times
    from sidewalk_robust_planner.routing.planner import Planner
    from sidewalk_robust_planner.routing.route import Route
    from sidewalk_robust_planner.uncertainty.methods import (
        Budgeted,
        Ellipsoidal,
        FreeFlow,
        MeanTime,
        Svc,
        Wasserstein,
    )

# Names load on first use, because every ROS client imports this package just to reach its messages.
_HOMES = {
    "errors": ("Error", "InputError", "InputWarning", "NoRoute"),
    "network.importing.maps": ("import_map",),
    "crowd.travel_times": ("simulate",),
    "evaluation.comparison": ("evaluate",),
    "evaluation.replay": ("replay",),
    "network.frame": ("LatLon",),
    "network.formats.geojson": ("save_network",),
    "network.importing.layers.graphs": ("from_networkx",),
    "network.formats.networkx_graph": ("to_networkx",),
    "network.formats.load": ("load_network",),
    "network.robot": ("Robot",),
    "observations.load": ("load_times",),
    "routing.planner": ("Planner",),
    "routing.route": ("Route",),
    "learning.model_file": ("load_model",),
    "learning.fitting": ("fit",),
    "uncertainty.methods": ("Budgeted", "Ellipsoidal", "FreeFlow", "MeanTime", "Svc", "Wasserstein"),
}
__all__ = [
    "Budgeted",
    "Ellipsoidal",
    "Error",
    "FreeFlow",
    "InputError",
    "InputWarning",
    "LatLon",
    "MeanTime",
    "NoRoute",
    "Planner",
    "Robot",
    "Route",
    "Svc",
    "Wasserstein",
    "crowd",
    "evaluate",
    "fit",
    "from_networkx",
    "import_map",
    "load_model",
    "load_network",
    "load_times",
    "replay",
    "save_network",
    "simulate",
    "to_networkx",
]


def __getattr__(name: str) -> Any:
    if name == "crowd":
        return importlib.import_module(f"{__name__}.crowd")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
