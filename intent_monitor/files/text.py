"""Text files in the encodings that people save them in."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import chardet

from intent_monitor.base.errors import FileError

LEGACY = "cp1252"
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", LEGACY)
# Zeros from a power cut, the end mark of DOS and a terminal's escapes do not make a file binary.
_STRAY_BYTES = re.compile(rb"\0{4,}|[\x1a\x1b]")


@contextmanager
def file_errors(path: Path) -> Iterator[None]:
    """Turn any `OSError` raised within into a `FileError` that names `path`."""
    try:
        yield
    except OSError as error:
        raise FileError(f"{path}: {error.strerror or error}") from None


def file_size(path: Path, limit: int | None = None) -> int:
    """Return the bytes in a regular file, refusing more than `limit`."""
    with file_errors(path):
        if not path.is_file():
            raise FileError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        size = path.stat().st_size
    if limit is not None and size > limit:
        raise FileError(f"{path}: {size / 2**20:.1f} MiB is over the limit of {limit >> 20} MiB")
    return size


def open_text(path: Path, limit: int, encoding: str | None = None) -> TextIO:
    """Open a file of at most `limit` bytes in its own encoding, with any line ends.

    A file that is not Unicode is read as Windows-1252, and its `encoding` is then `LEGACY`.
    With a given `encoding`, bytes that do not fit it raise `UnicodeError` as they are read.
    """
    file_size(path, limit)
    with file_errors(path):
        if encoding:
            try:
                return path.open(encoding=encoding)
            except LookupError:
                hint = "try cp1250 or shift_jis"
                raise FileError(f"the encoding {encoding!r} is unknown; {hint}") from None
        data = _STRAY_BYTES.sub(lambda stray: b" " * len(stray[0]), path.read_bytes())
        allowed = ("utf-8-sig",) if data.startswith(codecs.BOM_UTF8) else _ENCODINGS
        found = chardet.detect(
            data,
            max_bytes=limit,
            include_encodings=allowed,
            no_match_encoding=allowed[-1],
            compat_names=False,
        )
        if not found["encoding"]:
            raise FileError(f"{path}: this is a binary file, not text")
        return path.open(encoding=found["encoding"], errors="replace")


def legacy_note(path: Path, names: list[str]) -> str | None:
    """Return a warning about names whose spelling depends on the guessed code page, if any."""
    doubtful = [name for name in names if not name.isascii()]
    if not doubtful:
        return None
    return (
        f"{path} is not UTF-8, so {doubtful[0]!r} was read as Windows-1252; "
        "if that is misspelt, save the file as UTF-8"
    )
