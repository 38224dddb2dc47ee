"""`intent-monitor compile`: fill the kernels' cache now, for a container or a read-only robot."""

import argparse
import time

from intent_monitor.errors import FileError
from intent_monitor.kernels import cache_folder
from intent_monitor.warmup import Needs, warming_up


def run(arguments: argparse.Namespace) -> int:
    """Compile every kernel of the chosen models."""
    if (folder := cache_folder()) is None:
        raise FileError("there is nowhere to keep the kernels: set NUMBA_CACHE_DIR to a folder")
    start = time.monotonic()
    for model in arguments.model or ["inertial"]:
        for stage in warming_up(Needs(model, rules=True, memory=True)):
            print(f"{time.monotonic() - start:5.1f} s  {model}: {stage}", flush=True)
    print(f"{time.monotonic() - start:5.1f} s  done: the kernels are kept under {folder}")
    return 0
