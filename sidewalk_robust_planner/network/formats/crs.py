"""From a file's coordinate reference system to longitude and latitude."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted


def lon_lat_from(crs: Any, name: str) -> Callable[[Floats], Floats]:
    """The function that takes (x, y) rows in `crs` to longitude and latitude. None is WGS 84 already.

    Only EPSG codes are taken: a PROJ definition can name other files to open.
    """
    described: Any = crs.get("properties") if isinstance(crs, dict) else crs
    if isinstance(described, dict):
        described = described.get("name") or f"EPSG:{described.get('code')}"
    if hasattr(described, "to_epsg"):
        described = f"EPSG:{described.to_epsg()}"
    text = str(described).strip().upper()
    code = re.search(r"EPSG[:/](?:[\d.]{0,9}[:/])?(\d{4,6})$", text)
    if crs is None or text.endswith("CRS84") or (code and code[1] == "4326"):
        return np.asarray
    if not code:
        raise InputError(
            f"{name}: the crs {quoted(str(described))} is not an EPSG code: save it in EPSG:4326"
        )

    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(f"EPSG:{code[1]}", "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{name}: the crs EPSG:{code[1]} is unknown: save it in EPSG:4326") from None
    return lambda points: np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
