"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from sidewalk_robust_planner.files.tables.options import (
    DATES,
    DECIMALS,
    IDS,
    TIME_UNITS_S,
    TableOptions,
)

RobotOption = Annotated[
    Path | None, typer.Option("--robot", metavar="ROBOT.yaml", help="The robot's speed, width and limits.")
]
NetworkArgument = Annotated[Path, typer.Argument(metavar="NETWORK", help="A network file or an edge list.")]
ModelArgument = Annotated[
    Path | None, typer.Argument(metavar="[MODEL]", help="From fit. Without one, times are by free flow.")
]
MethodOption = Annotated[
    str | None, typer.Option("--method", metavar="M", help="Such as budgeted:gamma=2. Default: the model's.")
]
DepartOption = Annotated[
    str | None, typer.Option("--depart", metavar="WHEN", help="Such as 2026-05-04T17:30, 17:30 or now.")
]
ClosedOption = Annotated[
    list[str] | None, typer.Option("--closed", metavar="ID", help="A closed segment. May be repeated.")
]
TimeLimitOption = Annotated[
    float | None, typer.Option("--time-limit", metavar="S", help="For each search. Default: 10.")
]
MaxSnapOption = Annotated[
    float, typer.Option("--max-snap", metavar="METRES", help="How far LAT,LON may be from a segment.")
]

_TABLE_OPTIONS = {
    "encoding": ("NAME", "Code page of a table that is not Unicode, such as cp1250."),
    "decimal": ("MARK", f"Decimal mark in tables: {', '.join(DECIMALS)}."),
    "dates": ("STYLE", f"Dates in tables: {', '.join(DATES)}, or a strptime format."),
    "timezone": ("ZONE", "IANA zone of an edge list, and of times in tables that name none."),
    "unit": ("UNIT", f"Unit of travel times in tables: {', '.join(TIME_UNITS_S)}."),
    "ids": ("RULE", f"For ids that look rounded by a spreadsheet: {', '.join(IDS)}."),
    "sheet": ("NAME", "Sheet of an .xlsx workbook."),
}


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that settle ambiguous tables, gathered in its `tables: TableOptions`.

    An option that the command declares itself, such as `timezone`, is left to it and gathered too.
    """
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "tables"]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, typer.Option(f"--{name}", metavar=metavar, help=text)],
        )
        for name, (metavar, text) in _TABLE_OPTIONS.items()
        if name not in signature.parameters
    ]

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        tables = TableOptions(**{name: arguments[name] for name in _TABLE_OPTIONS})
        command(**{parameter.name: arguments[parameter.name] for parameter in own}, tables=tables)

    gathering.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return gathering


def table_flags(tables: TableOptions) -> list[str]:
    """The table options that were given, to pass on to the next command."""
    return [
        word for name, value in vars(tables).items() if value is not None for word in (f"--{name}", value)
    ]
