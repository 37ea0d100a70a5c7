"""How much input is accepted. docs/tables.md states the same figures."""

from sidewalk_robust_planner.errors import InputError

MIB = 2**20

MAX_SEGMENTS = 1_000_000
MAX_UNPACKED_BYTES = 1024 * MIB
"""Any one file, after gzip or zip is undone."""
MAX_JSON_BYTES = 256 * MIB
MAX_WORKBOOK_BYTES = 256 * MIB
MAX_YAML_BYTES = MIB // 4
MAX_ROWS = 10_000_000
"""Lines of a table, and times in a trip log."""
MAX_COLUMNS = MAX_SEGMENTS + 100
MAX_LINE_BYTES = 64 * MIB
MAX_CELLS = 200_000_000
MAX_NESTING = 64
MAX_SECONDS = 1e7
"""One segment's travel time. A larger number is a clock reading or a code for "missing"."""


def check_limit(name: object, count: int, limit: int, what: str) -> None:
    """Refuse the file called `name` if it has more than `limit` of `what`, a plural noun."""
    if count > limit:
        raise InputError(f"{name}: has more than the limit of {limit:,} {what}: use a smaller part of it")
