"""Output files that appear whole or not at all."""

import fcntl
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from intent_monitor.base.errors import FileError

PICTURES = (".png", ".svg", ".pdf", ".jpg")


def check_output(path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, an output that could not or should not be written.

    Without `suffixes`, any will do.
    """
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise FileError(f"{path}: the name must end in {' or '.join(suffixes)}")
    if path.is_dir() or not path.parent.is_dir():
        raise FileError(f"{path}: {'this is a folder' if path.is_dir() else 'no such folder'}")
    if not os.access(path.resolve().parent, os.W_OK):
        raise FileError(f"{path}: the folder is not writable")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise FileError(f"{path}: this is an input; choose another name for the output")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `path` only if the context ends well.

    The file keeps its mode and, where that is allowed, its owner.
    """
    final = path.resolve()
    draft = final.with_name(f".{final.stem}.{os.getpid()}{path.suffix}")
    try:
        _clear_drafts(final, path.suffix)
        old = final.stat() if final.exists() else None
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
        with os.fdopen(os.open(draft, flags, 0o600 if old else 0o666), "wb") as held:
            with suppress(OSError):
                fcntl.flock(held, fcntl.LOCK_EX)
            yield draft
            if old:
                _copy_rights(old, draft)
            draft.replace(final)
    except OSError as error:
        raise FileError(f"{path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def locked_folder(path: Path) -> Iterator[None]:
    """Keep other processes that ask here out of the folder of `path`, if it can be locked."""
    with ExitStack() as stack:
        with suppress(OSError):
            folder = os.open(path.resolve().parent, os.O_RDONLY)
            stack.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield


def _clear_drafts(final: Path, suffix: str) -> None:
    """Delete the drafts that killed writers left. One that is being written is locked."""
    name = re.compile(rf"\.{re.escape(final.stem)}\.\d+{re.escape(suffix)}")
    for draft in final.parent.glob(".*"):
        if name.fullmatch(draft.name) and draft.is_file():
            with suppress(OSError), draft.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                draft.unlink()


def _copy_rights(old: os.stat_result, draft: Path) -> None:
    for owner in (-1, old.st_uid):
        with suppress(OSError):
            os.chown(draft, owner, old.st_gid)
    with suppress(OSError):  # some file systems have no modes
        draft.chmod(stat.S_IMODE(old.st_mode))
