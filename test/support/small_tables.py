"""A small network and its times as text, and ways to damage a file."""

import io
import random
import subprocess
import sys

import numpy as np

from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.times import SegmentTime

LENGTHS_M = {"w1:1-2": 1300, "ä2": 20, "17": 33, "007": 1500}
NETWORK = Network(
    [
        Segment(id=name, from_node=str(index), to_node=str(index + 1), length_m=length_m)
        for index, (name, length_m) in enumerate(LENGTHS_M.items())
    ],
    timezone="Europe/Helsinki",
)
WIDE = "time,w1:1-2,ä2,17,007\n2024-03-01T10:00:00,1001.5,15,25.25,1200\n2024-03-14T15:30:00,990,,26,1300.5\n"
SECONDS = np.array([[1001.5, 15, 25.25, 1200], [990, np.nan, 26, 1300.5]])
AT_S = [1709280000, 1710423000]
"""08:00 and 13:30 UTC."""
LONG = "time,trip,segment,seconds\n2024-03-01T10:00:00,t1,17,25.25\n2024-03-14T15:30:00,t2,ä2,15\n"
EDGES = "segment,from,to,length_m,oneway,width_m\na,1,2,1250.5,false,2.5\nb,2,3,20,true,\n"

_TOKENS = (
    b'"',
    b",",
    b";",
    b"\n",
    b"\t",
    b"-",
    b"1e999",
    b"nan",
    b"\xff",
    b"9" * 30,
    b"[",
    b"{",
    b":",
    b"*a",
    b"!!",
)


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def mutations(data, count, seed=0):
    """Copies of a file that are cut short, or have bytes changed, lost, repeated or added."""
    rng = random.Random(seed)
    for _ in range(count):
        copy = bytearray(data)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(copy) + 1)
            end = at + rng.randint(0, 6)
            replacement = rng.choice(
                [b"", rng.randbytes(end - at), copy[at:end] * 3, rng.choice(_TOKENS), b"%d" % at]
            )
            copy[at : len(copy) if rng.random() < 0.05 else end] = replacement
        yield bytes(copy)


def segment_time(at_s, **changes):
    fields = {"robot": "r1", "trip": "t1", "segment": "17", "from_node": "2", "seconds": 25.5}
    return SegmentTime(at_s=at_s, **fields | changes)


def python(code, *arguments, **options):
    """Start Python code in a process that finds the same modules as this one."""
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}\n{code}", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
