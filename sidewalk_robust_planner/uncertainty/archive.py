"""Saving and loading a model. docs/learning.md describes the format."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_CELLS, MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.completion_similar import Traits
from sidewalk_robust_planner.uncertainty.archive_zip import Arrays, damaged, read_archive, write_archive
from sidewalk_robust_planner.uncertainty.methods import parse_method
from sidewalk_robust_planner.uncertainty.model import Model
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios

FORMAT_VERSION = 1
_TRAITS = ("length_m", "width_m", "pedestrians_per_day", "free_flow_s")
_LARGEST = 1e15


def save_model(model: Model, path: str | Path) -> None:
    """Write the table, and the sets of the model's `methods`."""
    header = {
        "format_version": FORMAT_VERSION,
        "segments": model.segment_ids,
        "kinds": model.traits.kinds,
        "robot": dataclasses.asdict(model.robot),
        "methods": [str(method) for method in model.methods],
        "default_method": str(model.default_method),
    }
    arrays = {"seconds": model.scenarios.seconds} | {name: getattr(model.traits, name) for name in _TRAITS}
    for number, method in enumerate(model.methods):
        arrays |= {f"sets/{number}/{name}": array for name, array in model.fitted(method).arrays().items()}
    write_archive(path, header, arrays)


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the `fit` command wrote."""
    header, arrays = read_archive(path, FORMAT_VERSION)
    segment_ids = header.get("segments")
    check_limit(path, len(segment_ids) if isinstance(segment_ids, list) else 0, MAX_SEGMENTS, "segments")
    check_limit(path, np.size(arrays.get("seconds", ())), MAX_CELLS, "cells")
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
    if not isinstance(header.get("default_method"), str):
        raise InputError("it has no default_method")
    model = Model(
        segment_ids=segment_ids,
        scenarios=scenarios,
        traits=traits,
        robot=_robot(header.get("robot")),
        methods=tuple(parse_method(text) for text in _texts(header, "methods")),
        default_method=parse_method(header["default_method"]),
    )
    parts: dict[str, dict[str, Any]] = {}
    for name, array in arrays.items():
        folder, _, leaf = name.rpartition("/")
        parts.setdefault(folder, {})[leaf] = array
    return model.with_sets(
        {m: m.restore(parts.get(f"sets/{number}", {}), scenarios) for number, m in enumerate(model.methods)}
    )


def _texts(header: dict[str, Any], key: str) -> tuple[str, ...]:
    texts = header.get(key)
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{key} is not a list of names")
    return tuple(texts)


def _numbers(arrays: Arrays, name: str, *shape: int | None) -> Floats:
    """A float64 array with entries, all finite and 0 or more. None in the shape allows any length."""
    array = arrays.get(name)
    if array is None or array.dtype != np.float64 or array.ndim != len(shape) or array.size == 0:
        raise InputError(f"it lacks the array {name}")
    if any(wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)):
        raise InputError(f"{name} has the wrong shape, {array.shape}")
    if not 0 <= array.min() <= array.max() <= _LARGEST:
        raise InputError(f"{name} holds a negative or endless number")
    return array


def _robot(stored: Any) -> Robot:
    try:
        return Robot(**{key: tuple(v) if isinstance(v, list) else v for key, v in stored.items()})
    except (AttributeError, TypeError, ValueError):
        raise InputError("its robot cannot be read") from None
