"""An OpenStreetMap file as osmium needs it: unpacked, within the limit, and in the encoding it declares."""

import bz2
import codecs
import gzip
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_UNPACKED_BYTES, MIB, check_limit

_UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """osmium would unpack by itself, but without a limit, and once for each pass."""
    try:
        check_limit(path, path.stat().st_size, MAX_UNPACKED_BYTES, "bytes")
        with path.open("rb") as file:
            mark = file.read(2)
        opener: Any = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}.get(mark)
        if opener is None and mark not in _UTF_16:
            # osmium takes some relative names for addresses or for standard input.
            yield path.absolute()
            return
        with tempfile.NamedTemporaryFile() as plain:
            if opener is None:
                _copy_as_utf_8(path, plain)
            else:
                with opener(path, "rb") as packed:
                    while packed.read(MIB):
                        check_limit(path, packed.tell(), MAX_UNPACKED_BYTES, "bytes when unpacked")
                    packed.seek(0)
                    shutil.copyfileobj(packed, plain)
            plain.flush()
            yield Path(plain.name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _copy_as_utf_8(path: Path, copy: IO[bytes]) -> None:
    """PowerShell's `>` saves a download as UTF-16, under a first line that still says UTF-8."""
    with path.open(encoding="utf-16") as text:
        copy.write(re.sub(r"^<\?xml[^>]*>", "", text.read(200)).encode())
        while block := text.read(MIB):
            copy.write(block.encode())
