"""Importing GeoJSON, by the words that it uses."""

import warnings
from collections.abc import Sequence
from functools import partial

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.formats.features import LINE, POINT, Collection
from sidewalk_robust_planner.network.formats.vocabulary import (
    ACCESSMAP,
    GEOFABRIK,
    OSM,
    OVERTURE,
    refuse_doubts,
    vocabulary_of,
)
from sidewalk_robust_planner.network.importing.layers.lines import refusal
from sidewalk_robust_planner.network.importing.layers.opensidewalks import survey_features
from sidewalk_robust_planner.network.importing.layers.sound import without_bad_features
from sidewalk_robust_planner.network.importing.layers.translation import (
    from_accessmap,
    from_geofabrik,
    selected,
)
from sidewalk_robust_planner.network.importing.options import ImportOptions
from sidewalk_robust_planner.network.importing.survey import Survey

_SAY_WHAT_IT_IS = ("highway", "ext:highway", "_u_id", "railway", "barrier", "osm_id", "@id")
_UNMAPPED = {OVERTURE: "kerbs, gates or signals", GEOFABRIK: "kerbs, gates, surfaces or access rules"}


def is_one_layer(files: Sequence[Collection]) -> bool:
    """Whether it is a single layer of walkways, whose lines join wherever they touch."""
    return len(files) == 1 and vocabulary_of(files[0]) not in (OSM, OVERTURE, GEOFABRIK)


def translated(files: Sequence[Collection], options: ImportOptions) -> list[Collection]:
    """The files in OpenStreetMap's words, but for Overture's, and with `--where` applied.

    Raises:
        InputError: In words that we do not know, a field suggests that some lines are no sidewalks.
    """
    found = []
    for given, file in zip(files, selected(files, options.where), strict=True):
        words = vocabulary_of(given)
        if words == GEOFABRIK:
            file = file.with_properties(from_geofabrik)
        elif words == ACCESSMAP or file.has("curbramps"):
            file = file.with_properties(partial(from_accessmap, has_ramps=file.has("curbramps")))
        if words != OVERTURE:
            lines = (
                f.properties()
                for f in file.features
                if f.shape == LINE and set(f.keys).isdisjoint(_SAY_WHAT_IT_IS)
            )
            refuse_doubts(file, (one for one in lines if not refusal(one, options.robot)), options.where)
        found.append(file)
    return found


def survey_geojson(name: str, files: Sequence[Collection], options: ImportOptions) -> Survey:
    """The features of a data set that has roads and walkways side by side."""
    words = [vocabulary_of(file) for file in files]
    files = translated([without_bad_features(file) for file in files], options)
    if lacking := next((one for one in words if one in _UNMAPPED), ""):
        said = (
            f"{lacking}'s data has no {_UNMAPPED[lacking]}, so routes may lead over them: prefer the .osm.pbf"
        )
        warnings.warn(f"{name}: {said}", InputWarning, stacklevel=2)
    elif not any(feature.shape == POINT for file in files for feature in file.features):
        warnings.warn(f"{name}: comes without its nodes, so no kerb is known", InputWarning, stacklevel=2)
    return survey_features(name, files, [one == OVERTURE for one in words])


def refuse_derivation(name: str, options: ImportOptions) -> None:
    """For a map whose roads, if it has any, give nothing to derive sidewalks from."""
    if options.sidewalks != "drawn":
        raise InputError(
            f"{name}: --sidewalks {options.sidewalks} needs the streets, from OpenStreetMap, Overture or"
            " GeoJSON with `highway` tags"
        )
