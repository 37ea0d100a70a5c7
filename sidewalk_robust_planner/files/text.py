"""Reading a file's bytes and text, whatever its compression and encoding."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.limits import MAX_UNPACKED_BYTES, MIB, check_limit

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | Path, *, encoding: str | None = None, limit: int = MAX_UNPACKED_BYTES) -> str:
    """A file's text, with every line ending in a plain newline."""
    return decode(read_bytes(path, limit=limit), path, encoding=encoding)


def read_bytes(
    path: str | Path, *, limit: int = MAX_UNPACKED_BYTES, inspect: Callable[[bytes], None] = lambda _: None
) -> bytes:
    """A file's content, unpacked if it is gzip. `inspect` sees it piece by piece first, and may refuse it."""
    try:
        check_limit(path, Path(path).stat().st_size, limit, "bytes")
        with Path(path).open("rb") as opened:
            raw = opened if opened.seekable() else _from_pipe(opened, path, limit)
            packed = raw.read(2) == b"\x1f\x8b"
            raw.seek(0)
            file = gzip.GzipFile(fileobj=raw) if packed else raw
            # Measuring before keeping refuses a small file that unpacks to gigabytes in constant memory.
            size = 0
            while piece := file.read(MIB):
                size += len(piece)
                check_limit(path, size, limit, "bytes when unpacked")
                inspect(piece)
            file.seek(0)
            return file.read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short: copy the file again") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _from_pipe(pipe: BinaryIO, name: object, limit: int) -> BinaryIO:
    content = io.BytesIO()
    while piece := pipe.read(MIB):
        content.write(piece)
        check_limit(name, content.tell(), limit, "bytes")
    content.seek(0)
    return content


def decode(
    data: bytes, name: object, *, encoding: str | None = None, advice: str = "save it as UTF-8"
) -> str:
    """Decode by the byte-order mark, or else as UTF-8, `encoding` or, with a warning, Windows-1252."""
    if encoding and _is_plainly_utf_8(data):
        encoding = None  # It was meant for another of the command's files.
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding or _unmarked(data))
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        text = _legacy(data, error, name, advice, possible=known is None)
    except (LookupError, ValueError):
        raise InputError(f'{name}: "{encoding}" is not an encoding such as utf-8 or cp1250') from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, line {line}: holds a zero byte, so it is damaged or not a text file")
    text = text.lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _is_plainly_utf_8(data: bytes) -> bool:
    try:
        return len(data.decode("utf-8")) < len(data)
    except UnicodeDecodeError:
        return False


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without a mark shows itself by a zero in every other byte."""
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _legacy(data: bytes, error: UnicodeDecodeError, name: object, advice: str, *, possible: bool) -> str:
    line = data.count(b"\n", 0, error.start) + 1
    # Text in a code page is hardly ever valid UTF-8 by chance, so a file with both is damaged or mixed.
    sample = data[:MIB].decode("utf-8", "replace")
    mixed = len(re.findall("[^\0-\x7f\ufffd]", sample)) >= max(1, sample.count("\ufffd"))
    if not possible or mixed:
        raise InputError(
            f"{name}, line {line}: byte 0x{error.object[error.start]:02x} is not {error.encoding} text:"
            f" correct that line, or {advice}"
        ) from None
    text = data.decode("cp1252", "replace")
    if "\0" not in text:
        word = text[max(0, error.start - 10) : error.start + 10]
        warnings.warn(
            f"{name}, line {line}: is not UTF-8, so was read as Windows-1252: if {word!r} is wrong, {advice}",
            InputWarning,
            stacklevel=2,
        )
    return text


def quoted(text: str) -> str:
    """The user's text for a message: in quotes, on one line, and short."""
    return '"' + " ".join(text[:60].split()) + ('…"' if len(text) > 60 else '"')
