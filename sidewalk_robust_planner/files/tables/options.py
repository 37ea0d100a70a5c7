"""What a user can say about a table that the table does not say itself."""

from collections.abc import Collection
from dataclasses import dataclass

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted

DECIMALS = {"point": ".", "comma": ","}
TIME_UNITS_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "milliseconds": 0.001}
DATES = ("day-first", "month-first", "epoch", "serial")
IDS = ("as-written", "nearest")


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Each settles what a file leaves open. With None, an ambiguous file is an error."""

    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    """One of `DATES`, or a `strptime` format."""
    timezone: str | None = None
    """The zone of times that name none."""
    unit: str | None = None
    """The unit of travel times that name none."""
    ids: str | None = None
    """What to do with an id like 1.23457E+11."""
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices: dict[str, Collection[str]] = {
            "decimal": DECIMALS,
            "unit": TIME_UNITS_S,
            "ids": IDS,
            "dates": DATES,
        }
        for name, value in vars(self).items():
            if value is None:
                continue
            if not isinstance(value, str):
                raise InputError(f"{name} must be text, not {value!r}")
            if name in choices and value not in choices[name] and not (name == "dates" and "%" in value):
                more = ", or a format such as %d.%m.%Y" if name == "dates" else ""
                raise InputError(
                    f"{name} must be one of {', '.join(choices[name])}{more}, not {quoted(value)}"
                )


NO_OPTIONS = TableOptions()
