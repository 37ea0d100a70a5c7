"""What a long command shows on standard error: a bar on a terminal, and plain lines in a pipe or a file."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from sidewalk_robust_planner.cli.closing import say

LINE_EVERY_S = 15.0
"""Often enough to show life, and seldom enough that an hour's work fills only a few screens of a log."""


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `report(done, total)`."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), redirect_stdout=False) as bar:
            task = bar.add_task(title, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    share, began = 0.0, time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal share
        share = done / max(total, 1)

    with _lines(lambda: f"{title}: {share:.0%}"):
        yield report
    say(f"{title}: done in {time.monotonic() - began:.0f} s")


@contextmanager
def waiting(text: str, *, in_pipes: bool = True) -> Iterator[None]:
    """For work of unknown length. It leaves no trace on a terminal, nor in a pipe if it is soon done."""
    if sys.stderr.isatty():
        from rich.console import Console

        with Console(stderr=True).status(text):
            yield
    else:
        with _lines(lambda: text) if in_pipes else nullcontext():
            yield


@contextmanager
def _lines(text: Callable[[], str]) -> Iterator[None]:
    """A thread writes them, since a step that compiles or fits can be silent for minutes."""
    over, began = threading.Event(), time.monotonic()

    def write() -> None:
        while not over.wait(LINE_EVERY_S):
            say(f"{text()} ({time.monotonic() - began:.0f} s)")

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield
    finally:
        over.set()
        writer.join()
