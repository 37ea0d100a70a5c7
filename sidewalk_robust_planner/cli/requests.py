"""The places and times of a request, from the command line or from a table."""

import math
import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from pathlib import Path

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.names import folded
from sidewalk_robust_planner.files.numbers import MISSING, parse_number
from sidewalk_robust_planner.files.tables.dates import DateReader
from sidewalk_robust_planner.files.tables.ids import IdMatcher
from sidewalk_robust_planner.files.tables.reader import Table, TableOptions, read_table
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network

_LAT_LON = re.compile(r"\s*([-+]?[\d.]+)\s*,\s*([-+]?[\d.]+)\s*")
_NAME = ("name", "place", "label", "address", "id")
_NODE = ("node", "node_id")
_LAT, _LON = ("lat", "latitude"), ("lon", "longitude", "lng", "long")


def place_of(text: str, flag: str, network: Network, tables: TableOptions) -> str | LatLon:
    """A node id, in any letter case if only one fits, or `LAT,LON`."""
    if text in network.node_index:
        return text
    if found := _LAT_LON.fullmatch(text):
        try:
            return _position(float(found[1]), float(found[2]))
        except ValueError:
            raise InputError(f"{text!r} is neither a node id nor LAT,LON") from None
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None
    with suppress(ValueError):
        return IdMatcher(network.node_ids, tables.ids).match(text) or text
    return text


def moment_of(text: str, flag: str, network: Network, tables: TableOptions) -> datetime:
    """A date and time, `now`, or a time of day, which is the next such time in the network's zone."""
    now = datetime.now(network.zone)
    try:
        if text == "now":
            return now
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
            today = datetime.combine(now, time(*map(int, text.split(":"))), network.zone)  # type: ignore[arg-type]
            return today + timedelta(days=today < now)
        return datetime.fromtimestamp(
            DateReader([text], network.zone, tables.dates).epoch_s(text), network.zone
        )
    except (InputError, ValueError) as error:
        raise InputError(f"{flag}: {quoted(text)} {error}") from None


def read_places(path: Path, network: Network, options: TableOptions) -> dict[str, str | LatLon]:
    """Places by name, from a table in which each row has a `node`, or else a `lat` and a `lon`."""
    table = read_table(path, options, expected=(*_NAME, *_NODE, *_LAT, *_LON))
    node = table.find(*_NODE)
    cells = [""] * len(table) if node is None else table.texts(node)
    nodes = [None] * len(table) if node is None else table.known_ids(node, network.node_ids)
    lats = lons = [math.nan] * len(table)
    if node is None or table.find(*_LAT) is not None:
        lats, lons = (table.convert(table.place(*names), _degrees) for names in (_LAT, _LON))
    places: dict[str, str | LatLon] = {}
    for row, name in enumerate(_names(table, node)):
        if name in places:
            raise table.error(
                row, None, f"the name {quoted(name)} is also in an earlier row: give each its own"
            )
        if known := nodes[row]:
            places[name] = known
        elif not math.isnan(lats[row] + lons[row]) and folded(cells[row]) in MISSING:
            try:
                places[name] = _position(lats[row], lons[row])
            except InputError as error:
                raise table.error(row, None, str(error)) from None
        elif folded(cells[row]) in MISSING:
            raise table.error(row, None, f"{quoted(name)} needs a node, or a latitude and a longitude")
        else:
            raise table.error(row, node, f"{quoted(cells[row])} is not a node of the network")
    return places


def _names(table: Table, node: int | None) -> list[str]:
    named = table.find(*_NAME)
    column = table.place(*_NAME) if named is not None or node is None else node
    names = table.texts(column)
    if "" in names:
        raise table.error(names.index(""), column, "is empty: every place needs a name")
    return names


def _position(lat: float, lon: float) -> LatLon:
    if abs(lon) <= 90 < abs(lat) <= 180:
        raise InputError(f"{lat} is no latitude. Latitude and longitude look swapped: try {lon},{lat}")
    return LatLon(lat, lon)


def _degrees(cell: str) -> float:
    """Degrees are never in the thousands, so either mark is a decimal one."""
    number = folded(cell) if folded(cell) in MISSING else folded(cell).rstrip("°nsew ")
    try:
        degrees = parse_number(number, "," if "," in number else ".", "", 1.0)
    except ValueError:
        raise ValueError("is not a number of degrees such as 60.1699") from None
    return -abs(degrees) if folded(cell).endswith(("s", "w")) else degrees
