"""How every command ends: what it wrote, and what to run next."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path


def conclude(*wrote: Path | None, then: Sequence[object] = ()) -> None:
    """Name the files written, and the arguments of the `sidewalk-planner` command that usually follows.

    Both go to standard error, so that a program that reads the result on standard output never meets them.
    Leave out a file that the result itself names.
    """
    sys.stdout.flush()
    if files := [str(path) for path in wrote if path is not None]:
        say(f"Wrote {', '.join(files)}")
    if then:
        say(f"Next: {command_line(*then)}")


def command_line(*arguments: object) -> str:
    """A command that can be pasted into a shell. None is left out."""
    return shlex.join(["sidewalk-planner", *(str(each) for each in arguments if each is not None)])


def simulating(network: Path) -> list[object]:
    """The arguments that simulate a network into a file beside it."""
    return ["simulate", network, "-o", network.with_name(f"{network.stem}-simulated.csv")]


def option(flag: str, value: object) -> tuple[object, ...]:
    """The flag and its value, to pass on to the next command, or nothing if it was not given."""
    return () if value is None else (flag, value)


def say(text: str) -> None:
    """One line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """One line, whatever line breaks or terminal codes the user's text held."""
    return "".join(c if c.isprintable() else " " for c in text)
