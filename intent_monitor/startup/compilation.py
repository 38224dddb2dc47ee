"""A first run, in which Numba compiles: shows its progress, and shares it with a second process.

That process runs this module. It compiles the hazards into the cache, which is half of the work,
and runs every other kernel as plain Python on the way there.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from numba.core import event

from intent_monitor.base import kernels
from intent_monitor.base.kernel_cache import folders, writable_folder

_SHARED = ("intent_monitor.risk", "intent_monitor.safety", "intent_monitor.world.geometry")
_AT_EACH_START = (
    "Compiling at each start: {} lacks kernels for this processor and this version, and no cache "
    "can be written. Run `intent-monitor compile` on this kind of processor while the "
    "installation is writable, or set NUMBA_CACHE_DIR to a folder that is."
)
_QUIET = 3.0  # s between two lines of progress


class _Compiler(event.Listener):
    """Hears of each function that is not in the cache."""

    def __init__(self, stack: ExitStack, progress: bool) -> None:
        self._stack, self._progress, self._depth = stack, progress, 0
        self._began: float | None = None
        self._said = 0.0

    def on_start(self, happening: Any) -> None:
        now, module = time.monotonic(), happening.data["dispatcher"].py_func.__module__
        self._depth += 1
        if self._began is None:
            self._began = now
            if writable_folder():
                self._share()
            else:
                print(_AT_EACH_START.format(folders()[0]), file=sys.stderr)
        if self._progress and self._depth == 1 and now - self._said >= _QUIET:
            part, self._said = module.removeprefix("intent_monitor."), now
            print(f"Compiling {part} ({now - self._began:.0f} s)", file=sys.stderr)

    def on_end(self, happening: Any) -> None:
        self._depth -= 1

    def _share(self) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
        if cores > 1:
            # Whatever it fails to do, this process does itself.
            command, home = [sys.executable, "-m", __name__], Path(__file__).parents[2]
            helper = subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
            self._stack.callback(helper.wait)
            self._stack.callback(helper.terminate)


@contextmanager
def compiling(*, progress: bool = True) -> Iterator[None]:
    """Speed up whatever has to be compiled within the context, and show `progress` on stderr."""
    with ExitStack() as stack, event.install_listener("numba:compile", _Compiler(stack, progress)):
        yield


if __name__ == "__main__":
    kernels.compile_only(*_SHARED)
    from intent_monitor.startup.warmup import warm_up

    warm_up()
