"""Text files in the encodings that people save them in."""

import codecs
from pathlib import Path
from typing import TextIO

from intent_monitor.base.errors import FileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = "cp1252"


def file_size(path: Path, limit: int | None = None) -> int:
    """Return the bytes in a regular file, refusing more than `limit`."""
    try:
        if not path.is_file():
            raise FileError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        size = path.stat().st_size
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}") from None
    if limit is not None and size > limit:
        raise FileError(f"{path}: {size / 2**20:.1f} MiB is over the limit of {limit >> 20} MiB")
    return size


def open_text(path: Path, limit: int, encoding: str | None = None) -> TextIO:
    """Open a file of at most `limit` bytes in its own encoding, with any line ends.

    A file that is not Unicode is read as Windows-1252, and its `encoding` is then `LEGACY`.
    With a given `encoding`, bytes that do not fit it raise `UnicodeError` as they are read.
    """
    file_size(path, limit)
    try:
        if encoding:
            return path.open(encoding=encoding)
        return path.open(encoding=_encoding(path), errors="replace")
    except LookupError:
        raise FileError(f"the encoding {encoding!r} is unknown; try cp1250 or shift_jis") from None
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}") from None


def legacy_note(path: Path, names: list[str]) -> str | None:
    """Return a warning about names whose spelling depends on the guessed code page, if any."""
    doubtful = [name for name in names if not name.isascii()]
    if not doubtful:
        return None
    return (
        f"{path} is not UTF-8, so {doubtful[0]!r} was read as Windows-1252; "
        "if that is misspelt, save the file as UTF-8"
    )


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        chunk = file.read(2**20)
        for mark, encoding in _MARKS:
            if chunk.startswith(mark):
                return encoding
        even, odd = chunk[0:400:2].count(0), chunk[1:400:2].count(0)
        if max(even, odd) > min(len(chunk), 400) // 4 and min(even, odd) < max(even, odd) // 4:
            return "utf-16-le" if odd > even else "utf-16-be"
        if 0 in chunk[:4096].rstrip(b"\0"):
            raise FileError(f"{path}: this is a binary file, not text")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk:
                decoder.decode(chunk)
                chunk = file.read(2**20)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return LEGACY
    return "utf-8"
