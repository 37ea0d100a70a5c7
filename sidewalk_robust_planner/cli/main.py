"""`sidewalk-planner`: finds the command, and turns errors into one line and an exit status."""

import functools
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.closing import say
from sidewalk_robust_planner.compiled import on_compile
from sidewalk_robust_planner.errors import Error, InputWarning, NoRoute

# Each module has a `command`: a function, or a Typer for a group.
MODULES = {
    "example": "example",
    "import": "import_map",
    "simulate": "simulate",
    "fit": "fit",
    "route": "route",
    "matrix": "matrix",
    "evaluate": "evaluate",
    "study": "study",
    "export": "export",
    "log": "log",
}
NO_ROUTE, BAD_INPUT = 1, 2
_COMPILING = "Compiling, once on this computer. It takes up to a minute."


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An ASCII locale must not stop at a street's name.
    say_once = functools.cache(say)
    with warnings.catch_warnings(), on_compile(lambda: say(_COMPILING)):
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
        try:
            _app(arguments)(arguments, prog_name="sidewalk-planner")
        except SystemExit as stop:
            return int(stop.code or 0)
        except Error as error:
            say(f"error: {error}")
            return NO_ROUTE if isinstance(error, NoRoute) else BAD_INPUT
        except MemoryError:
            say("error: the input needs more memory than this computer has")
            return BAD_INPUT
    return 0


def _app(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_overview)
    # Loading only the command that was asked for keeps the others' libraries out of its start-up time.
    asked = [name for name in arguments[:1] if name in MODULES]
    for name in [] if arguments[:1] == ["--version"] else asked or MODULES:
        command = importlib.import_module(f"sidewalk_robust_planner.cli.commands.{MODULES[name]}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        from sidewalk_robust_planner.cli.version import version

        print(f"sidewalk-planner {version()}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Robust routes and arrival times for sidewalk delivery robots.

    To try it: sidewalk-planner example FOLDER. For your own town: import, simulate, fit, then route.
    """
