"""YAML into a frozen dataclass.

A value is read as its field's type, not as YAML would guess it, so `no` can be a name and `1e3` a number.
"""

import dataclasses
import math
import re
import types
import typing
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

import yaml

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_NESTING, MAX_YAML_BYTES, check_limit
from sidewalk_robust_planner.files.names import folded, key_of, suggestion
from sidewalk_robust_planner.files.numbers import FLAGS
from sidewalk_robust_planner.files.text import quoted, read_text

Settings = TypeVar("Settings")
_NULL = "tag:yaml.org,2002:null"


def read_settings(path: str | Path, cls: type[Settings]) -> Settings:
    """Fill `cls` from a YAML file. Keys left out keep their defaults, and a `Path` is relative to the file.

    Fields may be bool, int, float, str, Path, Literal, a dataclass, optional, or a tuple, set or mapping.
    """
    root = _parse(read_text(path, limit=MAX_YAML_BYTES), path)
    if root is None or root.tag == _NULL:
        raise InputError(f"{path}: is empty: write lines of the form key: value")
    return _Reader(path).value(root, cls, "the file", None)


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


class _Reader:
    def __init__(self, path: str | Path) -> None:
        self.path = path
        self.values = 0

    def error(self, node: yaml.Node, text: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {text}")

    def value(self, node: yaml.Node, kind: Any, key: str, default: Any = None) -> Any:
        # Aliases can repeat a list within a list, so the file's size does not bound the work.
        self.values += 1
        check_limit(self.path, self.values, MAX_YAML_BYTES, "values")
        origin, parts = typing.get_origin(kind), typing.get_args(kind)
        if origin in (types.UnionType, typing.Union):
            return self.either(node, parts, key, default)
        if node.tag == _NULL:
            raise self.error(node, f"{key} has no value: give one, or delete the line to keep the default")
        if dataclasses.is_dataclass(kind):
            return self.record(node, kind, key, default)
        if origin in (dict, Mapping):
            return {
                self.value(name, parts[0], key): self.value(item, parts[1], name.value)
                for name, item in self.entries(node, key)
            }
        if origin is not None and origin is not Literal:
            return self.collection(node, origin, parts, key)
        if not isinstance(node, yaml.ScalarNode):
            raise self.error(node, f"{key} must be a single value, not a list or a section")
        return self.scalar(node, kind, key)

    def either(self, node: yaml.Node, kinds: tuple[Any, ...], key: str, default: Any) -> Any:
        if node.tag == _NULL and types.NoneType in kinds:
            return None
        *others, last = (kind for kind in kinds if kind is not types.NoneType)
        for kind in others:
            try:
                return self.value(node, kind, key, default)
            except InputError:
                continue
        return self.value(node, last, key, default)

    def entries(self, node: yaml.Node, key: str) -> list[tuple[yaml.Node, yaml.Node]]:
        if not isinstance(node, yaml.MappingNode):
            raise self.error(
                node, f"{key} must hold lines of the form key: value, with a space after the colon"
            )
        seen = set()
        for name, _ in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise self.error(name, "a key must be a plain name")
            if name.value in seen:
                raise self.error(name, f"{quoted(name.value)} is given twice: keep one")
            seen.add(name.value)
        return list(node.value)

    def record(self, node: yaml.Node, cls: Any, key: str, default: Any) -> Any:
        fields = {key_of(field.name): field for field in dataclasses.fields(cls) if field.init}
        kinds = typing.get_type_hints(cls)
        given: dict[str, Any] = {}
        for name, item in self.entries(node, key):
            field = fields.get(key_of(name.value))
            if field is None:
                hint = suggestion(name.value, (field.name for field in fields.values()))
                raise self.error(name, f"unknown key {quoted(name.value)}: {hint}")
            if field.name in given:
                raise self.error(name, f"{quoted(name.value)} is given twice: keep one")
            inner = getattr(default, field.name, _default_of(field))
            given[field.name] = self.value(item, kinds[field.name], field.name, inner)
        # A section that sets one key keeps the enclosing class's defaults for the others.
        inherits = isinstance(default, cls)
        for field in fields.values():
            if not inherits and field.name not in given and _default_of(field) is dataclasses.MISSING:
                raise self.error(node, f'{key} lacks the key "{field.name}"')
        try:
            return dataclasses.replace(default, **given) if inherits else cls(**given)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def collection(self, node: yaml.Node, origin: Any, parts: tuple[Any, ...], key: str) -> Any:
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if origin is not tuple or parts[-1] is Ellipsis:
            parts = parts[:1] * len(items)
        if len(parts) != len(items):
            raise self.error(node, f"{key} must be a list of {len(parts)} values, not {len(items)}")
        values = [self.value(item, kind, key) for item, kind in zip(items, parts, strict=True)]
        return origin(values) if origin in (list, set, frozenset) else tuple(values)

    def scalar(self, node: yaml.Node, kind: Any, key: str) -> Any:
        text = node.value.strip()
        if kind is str:
            return unicodedata.normalize("NFC", text)
        if kind is Path:
            return Path(self.path).parent / text
        if kind in (int, float):
            return self.number(node, kind, key)
        choices = FLAGS if kind is bool else {folded(str(each)): each for each in typing.get_args(kind)}
        if folded(text) not in choices:
            hint = "use true or false" if kind is bool else suggestion(text, choices)
            raise self.error(node, f"{key} cannot be {quoted(text)}: {hint}")
        return choices[folded(text)]

    def number(self, node: yaml.Node, kind: Any, key: str) -> float:
        text = folded(node.value).replace("−", "-")
        # "1,5" can only be a decimal comma, but "1,500" could be thousands.
        if re.fullmatch(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))", text):
            text = text.replace(",", ".")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (kind is int and not number.is_integer()):
            wanted = "a whole number" if kind is int else "a number with a decimal point and no unit"
            raise self.error(node, f"{key} must be {wanted}, not {quoted(node.value)}")
        return int(text) if kind is int and text.isdecimal() and len(text) < 100 else kind(number)


def _default_of(field: "dataclasses.Field[Any]") -> Any:
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
