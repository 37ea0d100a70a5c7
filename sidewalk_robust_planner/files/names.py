"""Names of columns and keys, as people spell them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def folded(text: str) -> str:
    """The text without what people and programs change unasked: case, outer spaces and Unicode form."""
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).strip().casefold()


def key_of(name: str) -> str:
    """`Length (m)`, `length-m` and `lengthM` are all `lengthm`."""
    return re.sub(r"[\W_]+", "", folded(name))


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the near one, or else the choices."""
    keys = {key_of(choice): choice for choice in known}
    near = difflib.get_close_matches(key_of(name)[:100], keys, n=1)
    return f'did you mean "{keys[near[0]]}"?' if near else f"use one of {', '.join(keys.values())}"
