"""What a long command shows while it works."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import Progress


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `report(done, total)`, which draws on standard error."""
    with Progress(console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def waiting(text: str) -> Iterator[None]:
    """On a terminal, show a line that goes away when the work is done."""
    console = Console(stderr=True)
    with console.status(text) if console.is_terminal else nullcontext():
        yield
