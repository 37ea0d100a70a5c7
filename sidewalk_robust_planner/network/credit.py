"""The credit that a network's source asks for."""

from sidewalk_robust_planner.network.graph import Network


def map_credit(network: Network) -> str:
    """The line that a picture or an export of the network must carry, if any."""
    from_osm = any(segment.osm_way is not None for segment in network.segments)
    return "© OpenStreetMap contributors" if from_osm else ""
