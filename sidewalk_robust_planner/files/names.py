"""Names of columns and keys, as people spell them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_ZERO_DECIMALS = re.compile(r"^(\d+)[.,]0+$")
_MARKS = re.compile(r"((?<=\d)[\W_]+(?=\d))|[\W_]+")


def folded(text: str) -> str:
    """The text without what people and programs change unasked: case, outer spaces and Unicode form."""
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).strip().casefold()


def key_of(name: str) -> str:
    """`Length (m)`, `length-m` and `lengthM` are all `lengthm`. `1.0` is `1`, and `1-0` is not `10`."""
    text = _ZERO_DECIMALS.sub(r"\1", folded(name))
    return _MARKS.sub(lambda marks: "." if marks[1] else "", text)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the near one, or else the choices."""
    keys = {key_of(choice): choice for choice in known}
    near = difflib.get_close_matches(key_of(name)[:100], keys, n=1)
    return f'did you mean "{keys[near[0]]}"?' if near else f"use one of {', '.join(keys.values())}"
