"""YAML into a frozen dataclass.

pydantic reads a value as its field's type, not as YAML guesses it, so `no` can be a name and `1e3` a number.
"""

import dataclasses
import re
import typing
import unicodedata
from pathlib import Path
from typing import Any, TypeVar

import yaml

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_NESTING, MAX_YAML_BYTES, check_limit
from sidewalk_robust_planner.files.names import folded, key_of, suggestion
from sidewalk_robust_planner.files.numbers import FLAGS
from sidewalk_robust_planner.files.text import quoted, read_text

Settings = TypeVar("Settings")
_NULL = "tag:yaml.org,2002:null"
_WANTED = {bool: "true or false", int: "a whole number", float: "a number with a decimal point and no unit"}


def read_settings(path: str | Path, cls: type[Settings]) -> Settings:
    """Fill `cls`, whose fields are single values or tuples of them. Keys left out keep their defaults."""
    root = _parse(read_text(path, limit=MAX_YAML_BYTES), path)
    if root is None or root.tag == _NULL:
        raise InputError(f"{path}: is empty: write lines of the form key: value")
    kinds = typing.get_type_hints(cls)
    fields = {key_of(field.name): field.name for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
    given: dict[str, Any] = {}
    key = root
    try:
        if not isinstance(root, yaml.MappingNode):
            raise ValueError("the file must hold lines of the form key: value, with a space after the colon")
        for key, node in root.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ValueError("a key must be a plain name")
            if (name := fields.get(key_of(key.value))) is None:
                raise ValueError(f"unknown key {quoted(key.value)}: {suggestion(key.value, fields.values())}")
            if name in given:
                raise ValueError(f"{quoted(key.value)} is given twice: keep one")
            given[name] = _value(node, kinds[name], name)
        return cls(**given)
    except ValueError as error:
        raise InputError(f"{path}, line {key.start_mark.line + 1}: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str, path: str | Path) -> yaml.Node | None:
    text = re.sub(r"(?m)^```\w*$", "", text.replace("\xa0", " "))
    text = re.sub(r"(?m)(?<=:)\t+|\t+(?=#|$)", " ", text)
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            check_limit(path, depth, MAX_NESTING, "levels of nesting")
        return yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = "indent with spaces, not tabs" if "'\\t'" in str(error.problem) else error.problem
        raise InputError(f"{path}, line {line}: is not valid YAML: {cause}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}") from None


def _value(node: yaml.Node, kind: Any, name: str) -> Any:
    if node.tag == _NULL and type(None) not in typing.get_args(kind):
        raise ValueError(f"{name} has no value: give one, or delete the line to keep the default")
    if typing.get_origin(kind) is tuple:
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        return tuple(_value(item, typing.get_args(kind)[0], name) for item in items)
    if not isinstance(node, yaml.ScalarNode):
        raise ValueError(f"{name} must be a single value, not a list or a section")
    return (
        None
        if node.tag == _NULL
        else _validated(unicodedata.normalize("NFC", node.value.strip()), kind, name)
    )


def _validated(text: str, kind: Any, name: str) -> Any:
    import pydantic

    if kind is str:
        return text
    value = folded(text).replace("−", "-")
    # "1,5" can only be a decimal comma, but "1,500" could be thousands.
    if re.fullmatch(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))", value):
        value = value.replace(",", ".")
    adapter = pydantic.TypeAdapter(kind, config=pydantic.ConfigDict(allow_inf_nan=False))
    try:
        return adapter.validate_python(FLAGS.get(value, value) if kind is bool else value)
    except pydantic.ValidationError as error:
        wanted = _WANTED.get(kind) or error.errors()[0]["msg"].removeprefix("Input should be ")
        raise ValueError(f"{name} must be {wanted}, not {quoted(text)}") from None
