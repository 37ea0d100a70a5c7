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
