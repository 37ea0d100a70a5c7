"""Saving and loading a model. docs/learning.md describes the format."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_CELLS, check_limit
from sidewalk_robust_planner.network.graph import zone_named
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.completion.evidence import WEEK_HOURS
from sidewalk_robust_planner.observations.completion.similar import Traits
from sidewalk_robust_planner.observations.completion.week import Week
from sidewalk_robust_planner.uncertainty.archive_zip import Arrays, damaged, read_archive, write_archive
from sidewalk_robust_planner.uncertainty.fading import Fading
from sidewalk_robust_planner.uncertainty.methods import parse_method
from sidewalk_robust_planner.uncertainty.model import Model
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios

FORMAT_VERSION = 1
_TRAITS = ("length_m", "width_m", "pedestrians_per_day", "free_flow_s")


def save_model(model: Model, path: str | Path) -> None:
    """Write the table, and the sets of the model's `methods`."""
    check_limit(path, model.scenarios.seconds.size, MAX_CELLS, "cells")
    header = {
        "format_version": FORMAT_VERSION,
        "segments": model.segment_ids,
        "kinds": model.traits.kinds,
        "robot": dataclasses.asdict(model.robot),
        "timezone": str(model.zone),
        "methods": [str(method) for method in model.methods],
        "default_method": str(model.default_method),
    }
    arrays = {"seconds": model.scenarios.seconds} | {name: getattr(model.traits, name) for name in _TRAITS}
    arrays |= {
        "scenario_hours": model.scenario_hours.astype(np.uint8),
        "fading/lasting": model.fading.lasting,
        "fading/time_scales_s": np.array([model.fading.fast_s, model.fading.slow_s]),
    }
    if model.week is not None:
        arrays |= {"week/mean": model.week.mean, "week/spread": model.week.spread}
    for number, method in enumerate(model.methods):
        arrays |= {f"sets/{number}/{name}": array for name, array in model.fitted(method).arrays().items()}
    write_archive(path, header, arrays)


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the `fit` command wrote."""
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
    traits = Traits(kinds=kinds, **{name: _numbers(arrays, name, count) for name in _TRAITS})
    scenarios = Scenarios(seconds=_numbers(arrays, "seconds", count, None), free_flow_s=traits.free_flow_s)
    hours = _numbers(arrays, "scenario_hours", scenarios.seconds.shape[1], dtype=np.uint8, high=WEEK_HOURS)
    fast_s, slow_s = _numbers(arrays, "fading/time_scales_s", 2, low=1).tolist()
    week = None
    if "week/mean" in arrays or "week/spread" in arrays:
        shape = (WEEK_HOURS + 1, count)
        week = Week(
            **{
                n: _numbers(arrays, f"week/{n}", *shape, dtype=np.float32, low=1e-6)
                for n in ("mean", "spread")
            }
        )
    model = Model(
        segment_ids=segment_ids,
        scenarios=scenarios,
        scenario_hours=hours.astype(np.intp),
        week=week,
        fading=Fading(
            lasting=_numbers(arrays, "fading/lasting", count, high=1), fast_s=fast_s, slow_s=slow_s
        ),
        zone=zone_named(_text(header, "timezone")),
        traits=traits,
        robot=_robot(header.get("robot")),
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
