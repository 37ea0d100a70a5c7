"""Where a simulated robot starts."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.connectivity import component_of
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, line_of
from sidewalk_robust_planner.network.snapping import Snapper


def start_of(text: str, network: Network) -> tuple[float, float]:
    """The map-frame point of a node id, or on the network nearest to `LAT,LON`. Empty is the middle."""
    if network.xy is None:
        raise InputError("an edge list has no geometry to drive on, so give a network file")
    if not text:
        main = network.xy[network.tails[component_of(network) == 0]]
        x, y = main[np.hypot(*(main - np.median(main, axis=0)).T).argmin()]
    elif text in network.node_index:
        x, y = network.xy[network.node_index[text]]
    else:
        x, y = _snapped(text, network)
    return float(x), float(y)


def _snapped(text: str, network: Network) -> Floats:
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        raise InputError(f'"{text}" is neither a node of the network nor LAT,LON') from None
    place = LatLon(latitude, longitude)
    spot = Snapper(network).nearest(network.frame.to_xy(place.lat, place.lon), 50.0)[0]
    return line_of(network, [Leg(spot.segment, spot.fraction, spot.fraction)])[0]
