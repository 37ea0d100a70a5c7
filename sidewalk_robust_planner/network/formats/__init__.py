"""The files that hold a network: our GeoJSON, edge lists and Nav2 graphs, and networkx graphs."""
