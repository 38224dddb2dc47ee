"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from intent_monitor.errors import FileError

PICTURES = (".png", ".svg", ".pdf", ".jpg")


def check_output(path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, an output that could not or should not be written."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise FileError(f"{path}: the name must end in {' or '.join(suffixes)}")
    if path.is_dir() or not path.parent.is_dir():
        raise FileError(f"{path}: {'this is a folder' if path.is_dir() else 'no such folder'}")
    if not os.access(path.resolve().parent, os.W_OK):
        raise FileError(f"{path}: the folder is not writable")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise FileError(f"{path}: this is an input; choose another name for the output")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `path` only if the context ends well."""
    final = path.resolve()
    draft = final.with_name(f".{final.stem}.{os.getpid()}{path.suffix}")
    try:
        yield draft
        draft.replace(final)
    except OSError as error:
        raise FileError(f"{path}: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)
