"""The shops, cafes and stations that draw people to a street."""

from collections.abc import Mapping

import numpy as np

from sidewalk_robust_planner.arrays import Floats

REACH_M = 75.0
KEYS = ("shop", "amenity", "tourism", "railway", "highway")
_SHOPS_WORTH = {
    "shop": {"mall": 10, "department_store": 10, "supermarket": 3, "vacant": 0, "no": 0},
    "amenity": {
        **dict.fromkeys(("cafe", "restaurant", "fast_food", "bar", "pub", "ice_cream", "nightclub"), 1),
        **dict.fromkeys(("bank", "pharmacy", "post_office"), 1),
        **dict.fromkeys(("cinema", "theatre", "library", "school", "food_court"), 3),
        **dict.fromkeys(("marketplace", "university", "hospital", "bus_station", "ferry_terminal"), 8),
    },
    "tourism": {"hotel": 2, "museum": 3, "attraction": 3},
    "railway": {"station": 20, "subway_entrance": 8, "train_station_entrance": 8, "halt": 5, "tram_stop": 2},
    "highway": {"bus_stop": 2},
}


def worth(tags: Mapping[str, str]) -> float:
    """How many ordinary shops a place counts as. The figures are our judgement, not measurements."""
    if tags.keys().isdisjoint(KEYS):
        return 0
    return max((_SHOPS_WORTH[k].get(tags[k], int(k == "shop")) for k in KEYS if k in tags), default=0)


def attractions_near(points: Floats, places: Floats, worths: Floats) -> Floats:
    """For each point, the places' worth, fading linearly to nothing at `REACH_M`."""
    from scipy.spatial import KDTree

    pairs = KDTree(points).sparse_distance_matrix(KDTree(places), REACH_M, output_type="ndarray")
    faded = worths[pairs["j"]] * (1 - pairs["v"] / REACH_M)
    return np.bincount(pairs["i"], faded, minlength=len(points)).astype(float)
