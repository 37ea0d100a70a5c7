"""The latest departure that meets an arrival time."""

import math
from collections.abc import Callable
from datetime import datetime

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.routing.route import Route


def latest_departure(
    network: Network, plan: Callable[[datetime], Route], arrive_by: datetime, probability: float
) -> tuple[datetime, Route]:
    """The last whole second at which `plan(depart)` arrives in time with this probability, and its route.

    Times change with the local hour, so the hours are tried in turn, backward from `arrive_by`.
    """
    arrive_s = network.epoch_s(arrive_by)
    depart_s = math.floor(arrive_s)
    while True:
        try:
            depart = datetime.fromtimestamp(depart_s, network.zone)
        except (ValueError, OverflowError, OSError):
            raise InputError(f"no calendar has a departure that arrives by {arrive_by}") from None
        route = plan(depart)
        latest_s = math.floor(arrive_s - route.quantile_s(probability) + 1e-6)
        if latest_s >= depart_s:
            return depart, route
        depart_s = max(latest_s, depart_s - 60 * depart.minute - depart.second - 1)
