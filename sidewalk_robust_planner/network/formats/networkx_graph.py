"""A network as a networkx graph, in the conventions of OSMnx. `from_networkx` is the way back."""

from typing import Any

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.formats.properties import properties_of
from sidewalk_robust_planner.network.graph import Network


def to_networkx(network: Network) -> Any:
    """A `MultiDiGraph` with an edge for each direction that may be driven.

    Edges have the network file's properties, `length`, `reversed` and a shapely `geometry`. Nodes have `x`
    and `y`: longitude and latitude if the network has a datum, otherwise metres.
    """
    import networkx
    import shapely

    def shown(xy: Floats) -> Floats:
        return xy if network.datum is None else network.frame.to_lat_lon(xy)[:, ::-1]

    graph = networkx.MultiDiGraph(timezone=network.timezone)
    if network.datum is not None:
        graph.graph.update(crs="epsg:4326", datum=f"{network.datum.lat},{network.datum.lon}")
    graph.add_nodes_from(network.node_ids)
    if network.xy is not None:
        graph.add_nodes_from(
            (n, {"x": x, "y": y})
            for n, (x, y) in zip(network.node_ids, shown(network.xy).tolist(), strict=True)
        )
    for index, segment in enumerate(network.segments):
        data = {**properties_of(segment), "length": segment.length_m}
        for step in (1,) if segment.oneway else (1, -1):
            if network.xy is not None:
                data["geometry"] = shapely.linestrings(shown(network.line(index))[::step])
            graph.add_edge(*(segment.from_node, segment.to_node)[::step], **data, reversed=step < 0)
    return graph
