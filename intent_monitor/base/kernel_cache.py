"""Where compiled kernels are kept.

Numba's own cache reads only from a folder that it can write to, and misses an edit to a callee in
another file. This one reads from every folder, and goes by all the source that a kernel can reach.
Each kernel is one file that starts with its checksum, so a damaged file only costs a compile.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).resolve().parents[__name__.count(".") - 1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_IMPORT = re.compile(r"^from (intent_monitor\S*) import (\(.*?\)|.*?$)", re.MULTILINE | re.DOTALL)


def folders() -> list[Path]:
    """Return the folders that are searched. New kernels go to the first that takes them."""
    user = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    return chosen or [_PACKAGE / "__pycache__" / "kernels", user / "intent_monitor" / "kernels"]


def writable_folder() -> Path | None:
    """Return the folder to which new kernels go, if there is one."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class KernelCache(NullCache):
    """Takes the place of a dispatcher's `FunctionCache`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None."""
        context.refresh()
        for folder in folders():
            # Unpickling raises ImportError or AttributeError if an argument's class has moved.
            with suppress(OSError, ImportError, AttributeError):
                stored = self._file(folder, signature, context.codegen()).read_bytes()
                checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(data).digest():
                    compiled_for, parts = pickle.loads(data)
                    if compiled_for == signature:
                        return numba.core.compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled kernel, where that is possible."""
        if folder := writable_folder():
            data = dumps((signature, compiled._reduce()))
            with suppress(OSError):  # a full disk costs only time
                file = self._file(folder, signature, compiled.codegen)
                file.write_bytes(hashlib.sha256(data).digest() + data)

    def _file(self, folder: Path, signature: Any, codegen: Any) -> Path:
        module, processor = self._function.__module__, codegen.magic_tuple()
        key = (_digest(module), signature, processor, numba.__version__)
        variant = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        name = f"{module}.{self._function.__name__}-{variant}"
        return folder / f"{name}.{sys.implementation.cache_tag}.nbc"


@cache
def _digest(module: str) -> int:
    """Return a checksum of a module of this package, and of all that it imports from it."""
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = []
    for package, names in _IMPORT.findall(text):
        imported += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return zlib.crc32(repr((text, [_digest(each) for each in imported])).encode())
