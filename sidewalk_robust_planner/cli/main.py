"""`sidewalk-planner`: finds the command, and turns errors into one line and an exit status."""

import importlib
import io
import sys
import warnings
from collections.abc import Sequence

import typer

from sidewalk_robust_planner.errors import Error, InputWarning, NoRoute

# Each module has a `command`: a function, or a Typer for a group.
MODULES = {
    "import": "import_map",
    "simulate": "simulate",
    "fit": "fit",
    "route": "route",
    "evaluate": "evaluate",
    "study": "study",
    "export": "export",
    "log": "log",
}
NO_ROUTE, BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An ASCII locale must not stop at a street's name.
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            _app(arguments)(arguments, prog_name="sidewalk-planner")
        except SystemExit as stop:
            return int(stop.code or 0)
        except Error as error:
            _say(f"error: {error}")
            return NO_ROUTE if isinstance(error, NoRoute) else BAD_INPUT
        except MemoryError:
            _say("error: the input needs more memory than this computer has")
            return BAD_INPUT
    return 0


def _app(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback(help="Robust routes and arrival times for sidewalk delivery robots.")(lambda: None)
    # Loading only the command that was asked for keeps the others' libraries out of its start-up time.
    for name in [name for name in arguments[:1] if name in MODULES] or MODULES:
        command = importlib.import_module(f"sidewalk_robust_planner.cli.commands.{MODULES[name]}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _say(text: str) -> None:
    """One line on standard error, whatever line breaks or terminal codes the user's text held."""
    print("".join(c if c.isprintable() else " " for c in text), file=sys.stderr)
