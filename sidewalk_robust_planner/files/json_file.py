"""Reading JSON within limits."""

import json
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_JSON_BYTES, MAX_NESTING, MIB, check_limit
from sidewalk_robust_planner.files.text import decode

ObjectHook: TypeAlias = Callable[[dict[str, Any]], Any] | None
_ESCAPE = re.compile(r"\\(?:u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|(u[dD][89a-fA-F]\w\w)|.)")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def parse_json(data: bytes, name: object, *, object_hook: ObjectHook = None) -> Any:
    """The value in `data`. Messages call it `name`. NaN and infinities pass, so check numbers."""
    check_limit(name, len(data), MAX_JSON_BYTES, "bytes")
    text = decode(data, name)
    del data  # One copy of a large file at a time is enough.
    if not text or text.isspace():
        raise InputError(f"{name}: is empty")
    _check_nesting(text, name)
    if "\\ud" in text or "\\uD" in text:
        # Half a surrogate pair is valid JSON, but could never be written to a file again.
        text = _ESCAPE.sub(lambda escape: "\\ufffd" if escape[1] else escape[0], text)
    try:
        return json.loads(text, strict=False, object_hook=object_hook)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends too soon: the file is cut short" if cut else f"is not JSON: {error.msg}"
        raise InputError(f"{name}, line {error.lineno}, column {error.colno}: {cause}") from None
    except ValueError:
        raise InputError(f"{name}: holds a number with thousands of digits") from None


def _check_nesting(text: str, name: object) -> None:
    plain = text.replace("\\\\", "").replace('\\"', "").encode("utf-8").translate(None, _NOT_STRUCTURE)
    depth = quotes = 0
    for start in range(0, len(plain), MIB):
        marks = np.frombuffer(plain[start : start + MIB], dtype=np.uint8)
        seen = quotes + np.cumsum(marks == ord('"'))
        steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
        depths = depth + np.cumsum(steps * (seen % 2 == 0))
        check_limit(name, int(depths.max()), MAX_NESTING, "levels of nesting")
        depth, quotes = int(depths[-1]), int(seen[-1])
