"""A way to tell the user that a wait is for the compiler."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_LOCK = threading.Lock()
_WAITING: list[Callable[[], object]] = []


@contextmanager
def on_compile(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once, from whichever thread, if something within the block has to be compiled."""
    _WAITING.append(tell)
    try:
        yield
    finally:
        with suppress(ValueError):
            _WAITING.remove(tell)


def announce() -> None:
    """Compiling is about to begin."""
    with _LOCK:
        while _WAITING:
            _WAITING.pop()()
