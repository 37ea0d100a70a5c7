"""Skipping the odd bad feature of a city's layer, so that it does not take the rest with it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.formats.crs import lon_lat_from
from sidewalk_robust_planner.network.formats.features import LINE, Collection
from sidewalk_robust_planner.network.mending import strays

_NAMED = 5


def without_bad_features(
    file: Collection, read: Callable[[Mapping[str, Any]], object] | None = None
) -> Collection:
    """The file with such features blanked, and a warning that counts and names them.

    A feature is bad if its geometry cannot be read or lies far from the rest, or if it is a line whose
    properties `read` refuses. Where most are bad the fault is the file's, and the first is raised.
    """
    astray = strays(lon_lat_from(file.members.get("crs"), file.name)(file.points))
    before = np.concatenate([[0], np.cumsum(astray)]).tolist()
    faults = {}
    for number, feature in enumerate(file.features, 1):
        if fault := feature.fault():
            faults[number] = fault
        elif feature.breaks and before[feature.breaks[-1]] > before[feature.breaks[0]]:
            place = file.points[feature.breaks[0] + astray[feature.breaks[0] : feature.breaks[-1]].argmax()]
            faults[number] = f"{place.tolist()} is no place near the rest of the map"
        elif read and feature.shape == LINE:
            try:
                read(feature.properties())
            except InputError as error:
                faults[number] = str(error)
    if not faults:
        return file
    if 2 * len(faults) > len(file.features):
        raise file.error(*next(iter(faults.items())))
    named = "; ".join(f"{_name(file, number)}: {fault}" for number, fault in list(faults.items())[:_NAMED])
    warnings.warn(
        f"{file.name}: skipped {len(faults):,} of {len(file.features):,} features: {named}"
        + "; …" * (len(faults) > _NAMED),
        InputWarning,
        stacklevel=2,
    )
    features, points = list(file.features), file.points.copy()
    for number in faults:
        features[number - 1] = features[number - 1]._replace(shape="", breaks=())
    if astray.any():
        points[astray] = points[astray.argmin()]
    return replace(file, features=features, points=points)


def _name(file: Collection, number: int) -> str:
    properties = file.features[number - 1].properties()
    own = next(
        (properties[key] for key in ("id", "_id", "objectid", "fid", "name") if key in properties), None
    )
    return f"feature {number}" + ("" if own is None else f" ({quoted(str(own))})")
