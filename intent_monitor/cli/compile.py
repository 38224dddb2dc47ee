"""`intent-monitor compile`: fill the kernels' cache now, for a container or a read-only robot."""

import argparse

from intent_monitor.compilation import compiling
from intent_monitor.errors import FileError
from intent_monitor.kernels import cache_folder
from intent_monitor.warmup import Needs, warm_up_for


def run(arguments: argparse.Namespace) -> int:
    """Compile every kernel of the chosen models."""
    if (folder := cache_folder()) is None:
        raise FileError("there is nowhere to keep the kernels: set NUMBA_CACHE_DIR to a folder")
    with compiling():
        for model in arguments.model or ["inertial"]:
            warm_up_for(Needs(model, rules=True, memory=True))
    print(f"The kernels are kept under {folder}")
    return 0
