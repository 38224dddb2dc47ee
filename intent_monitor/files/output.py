"""Output files that appear whole or not at all."""

import fcntl
import os
import re
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

from intent_monitor.base.errors import FileError
from intent_monitor.files.text import file_errors

PICTURES = (".png", ".svg", ".pdf", ".jpg")
_STEM = 48  # characters of a name that its draft keeps, so that it is never too long


def user_path(text: str) -> Path:
    """Return a path with `~` expanded, or raise `FileError` if no file can have that name."""
    try:
        path = Path(text).expanduser()
        with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
            path.stat()
    except (OSError, RuntimeError, ValueError) as error:
        raise FileError(f"{text:.200}: {getattr(error, 'strerror', None) or error}") from None
    return path


def check_output(path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, an output that could not or should not be written.

    Without `suffixes`, any will do. An input that is a folder stands for its files.
    """
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise FileError(f"{path}: the name must end in {' or '.join(suffixes)}")
    with file_errors(path):
        if not path.parent.is_dir():
            raise FileError(f"{path}: no such folder")
        exists = _replaced_file(path) is not None
        if not os.access(path.resolve().parent, os.W_OK):
            raise FileError(f"{path}: the folder is not writable")
    if exists and any(os.path.samestat(path.stat(), os.fstat(stream)) for stream in (1, 2)):
        raise FileError(f"{path}: this command prints to that file; choose another name")
    for source in inputs if exists else ():
        with file_errors(source):
            files = source.iterdir() if source.is_dir() else [source]
            if any(file.exists() and path.samefile(file) for file in files):
                raise FileError(f"{path}: this is an input; choose another name for the output")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `path` only if the context ends well.

    A power cut leaves the old file or the new one, and the new one once the context has ended.
    The file keeps its mode and, where that is allowed, its owner.
    """
    with file_errors(path), ExitStack() as stack:
        old, final = _replaced_file(path), path.resolve()
        draft = final.with_name(f".{final.stem[:_STEM]}.draft-{secrets.randbits(48)}{path.suffix}")
        _clear_drafts(final, path.suffix)
        held = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if old else 0o666)
        stack.callback(os.close, held)
        stack.callback(draft.unlink, missing_ok=True)
        with suppress(OSError):
            fcntl.flock(held, fcntl.LOCK_EX)
        yield draft
        if old:
            _copy_rights(old, draft)
        sync(draft)
        draft.replace(final)
        sync(final.parent)


def sync(path: Path) -> None:
    """Wait until a file's content, or the names in a folder, are on the disk."""
    # A folder may be writable but not readable, and some file systems cannot sync one.
    with suppress(OSError) if path.is_dir() else nullcontext():
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def locked_folder(path: Path) -> Iterator[None]:
    """Keep other processes that ask here out of the folder of `path`, if it can be locked."""
    with ExitStack() as stack:
        with suppress(OSError):
            folder = os.open(path.resolve().parent, os.O_RDONLY)
            stack.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield


def _replaced_file(path: Path) -> os.stat_result | None:
    """Return the status of the file at `path`, if any. Refuse a folder, a device or a pipe."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode):
        what = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
        raise FileError(f"{path}: this is {what}")
    return status


def _clear_drafts(final: Path, suffix: str) -> None:
    """Delete the drafts that killed writers left. One that is being written is locked."""
    name = re.compile(rf"\.{re.escape(final.stem[:_STEM])}\.draft-\d+{re.escape(suffix)}")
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
