"""Loading a model file, with every part checked. docs/learning.md describes the format."""

from pathlib import Path
from typing import Any

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.autocorrelation import Autocorrelation
from sidewalk_robust_planner.learning.calibration import Calibration
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.evidence import WEEK_HOURS
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality
from sidewalk_robust_planner.learning.failures import Attempts
from sidewalk_robust_planner.learning.model import COVARIATE_ARRAYS, FORMAT_VERSION, Model
from sidewalk_robust_planner.learning.model_zip import Arrays, damaged, read_archive
from sidewalk_robust_planner.learning.stops import StopHazard
from sidewalk_robust_planner.network.graph import SOURCES, zone_named
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.uncertainty.methods import parse_method
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the `fit` command wrote, in this release or an earlier one.

    Raises `InputError` if the file is missing, damaged, no model, or from a later release.
    """
    header, arrays = read_archive(path, FORMAT_VERSION)
    try:
        return _model(header, arrays)
    except InputError as error:
        raise damaged(path, error) from None


def _model(header: dict[str, Any], arrays: Arrays) -> Model:
    segment_ids, kinds = _texts(header, "segments"), _texts(header, "kinds")
    count = len(segment_ids)
    if not count == len(set(segment_ids)) == len(kinds):
        raise InputError("its segments repeat, or do not each have a kind")
    if header["format_version"] == 1:
        arrays = {**arrays, **_added_in_format_2(count)}
    sources = _numbers(arrays, "sources", count, dtype=np.uint8, high=len(SOURCES) - 1)
    covariates = Covariates(
        kinds=kinds, sources=sources, **{name: _numbers(arrays, name, count) for name in COVARIATE_ARRAYS}
    )
    scenarios = Scenarios(
        seconds=_numbers(arrays, "seconds", count, None), free_flow_s=covariates.free_flow_s
    )
    hours = _numbers(arrays, "scenario_hours", scenarios.seconds.shape[1], dtype=np.uint8, high=WEEK_HOURS)
    fast_s, slow_s = _numbers(arrays, "fading/time_scales_s", 2, low=1).tolist()
    seasonality = None
    if "week/mean" in arrays or "week/spread" in arrays:
        shape = (WEEK_HOURS + 1, count)
        seasonality = Seasonality(
            **{
                n: _numbers(arrays, f"week/{n}", *shape, dtype=np.float32, low=1e-6)
                for n in ("mean", "spread")
            }
        )
    calibration, hourly_calibration = (
        Calibration(below=below, above=above, trips=int(trips))
        for below, above, trips in _numbers(arrays, "calibration", 2, 3).tolist()
    )
    model = Model(
        segment_ids=segment_ids,
        scenarios=scenarios,
        scenario_hours=hours.astype(np.intp),
        seasonality=seasonality,
        autocorrelation=Autocorrelation(
            lasting=_numbers(arrays, "fading/lasting", count, high=1), fast_s=fast_s, slow_s=slow_s
        ),
        zone=zone_named(_text(header, "timezone")),
        covariates=covariates,
        robot=_robot(header.get("robot")),
        attempts=_attempts(arrays, count),
        stops=StopHazard(
            per_s=_numbers(arrays, "stops/per_s", 1).item(),
            lengths_s=_numbers(arrays, "stops/lengths_s", None),
        ),
        calibration=calibration,
        hourly_calibration=hourly_calibration,
        methods=tuple(parse_method(text) for text in _texts(header, "methods")),
        default_method=parse_method(_text(header, "default_method")),
    )
    parts: dict[str, dict[str, Any]] = {}
    for name, array in arrays.items():
        folder, _, leaf = name.rpartition("/")
        parts.setdefault(folder, {})[leaf] = array
    return model.with_sets(
        {m: m.restore(parts.get(f"sets/{number}", {}), scenarios) for number, m in enumerate(model.methods)}
    )


def _added_in_format_2(count: int) -> Arrays:
    """As they are for what format 1 knew: drawn segments, and no failure, stop or record of promises."""
    return {
        "sources": np.zeros(count, dtype=np.uint8),
        "attempts/counts": np.zeros((3, count)),
        "attempts/driven": np.zeros(count, dtype=bool),
        "attempts/newest_s": np.zeros(1),
        "stops/per_s": np.zeros(1),
        "stops/lengths_s": np.zeros(1),
        "calibration": np.array([[1.0, 1.0, 0.0]] * 2),
    }


def _attempts(arrays: Arrays, count: int) -> Attempts:
    done, failed, last_s = _numbers(arrays, "attempts/counts", 3, count)
    return Attempts(
        done=done,
        failed=failed,
        last_s=last_s,
        driven=_numbers(arrays, "attempts/driven", count, dtype=np.bool_),
        newest_s=_numbers(arrays, "attempts/newest_s", 1).item(),
    )


def _text(header: dict[str, Any], key: str) -> str:
    if not isinstance(header.get(key), str):
        raise InputError(f"it has no {key}")
    return header[key]


def _texts(header: dict[str, Any], key: str) -> tuple[str, ...]:
    texts = header.get(key)
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{key} is not a list of names")
    return tuple(texts)


def _numbers(
    arrays: Arrays,
    name: str,
    *shape: int | None,
    dtype: type = np.float64,
    low: float = 0,
    high: float = 1e15,
) -> Any:
    """An array with entries, all within the bounds. None in the shape allows any length."""
    array = arrays.get(name)
    if array is None or array.dtype != dtype or array.ndim != len(shape) or array.size == 0:
        raise InputError(f"it lacks the array {name}")
    if any(wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)):
        raise InputError(f"{name} has the wrong shape, {array.shape}")
    if not low <= array.min() <= array.max() <= high:
        raise InputError(f"{name} holds a number that is out of range")
    return array


def _robot(stored: Any) -> Robot:
    try:
        return Robot(**stored)
    except (TypeError, ValueError):
        raise InputError("its robot cannot be read") from None
