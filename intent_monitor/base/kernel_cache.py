"""Where compiled kernels are kept.

Numba's own cache reads only from a folder that it can write to, and misses an edit to a callee in
another file. This one reads from every folder, and goes by all the source that a kernel can reach.
"""

import os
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
from numba.core.caching import IndexDataCacheFile, NullCache

_PACKAGE = Path(__file__).resolve().parents[__name__.count(".") - 1]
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
            with suppress(OSError):
                if kept := self._index(folder).load(self._key(signature, context.codegen())):
                    return numba.core.compiler.CompileResult._rebuild(context, *kept)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled kernel, where that is possible."""
        if folder := writable_folder():
            with suppress(OSError):  # a full disk costs only time
                self._index(folder).save(self._key(signature, compiled.codegen), compiled._reduce())

    def _index(self, folder: Path) -> Any:
        module = self._function.__module__
        name = f"{module}.{self._function.__name__}-{_digest(module):08x}"
        return IndexDataCacheFile(str(folder), f"{name}.{sys.implementation.cache_tag}", 0)

    @staticmethod
    def _key(signature: Any, codegen: Any) -> Any:
        return signature, codegen.magic_tuple()  # the latter names the processor


@cache
def _digest(module: str) -> int:
    """Return a checksum of a module of this package, and of all that it imports from it."""
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = []
    for package, names in _IMPORT.findall(text):
        imported += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return zlib.crc32(repr((text, [_digest(each) for each in imported])).encode())
