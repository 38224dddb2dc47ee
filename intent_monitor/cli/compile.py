"""`intent-monitor compile`: do a first start's work now, for a container or a read-only robot."""

import argparse
from importlib.util import find_spec

from intent_monitor.base.errors import FileError
from intent_monitor.base.kernel_cache import writable_folder
from intent_monitor.interfaces.generator import generate_all
from intent_monitor.startup.compilation import compiling
from intent_monitor.startup.warmup import Needs, warm_up_for


def run(arguments: argparse.Namespace) -> int:
    """Compile every kernel of the chosen models, and generate the messages that ROS lacks."""
    if (folder := writable_folder()) is None:
        raise FileError("there is nowhere to keep the kernels: set NUMBA_CACHE_DIR to a folder")
    with compiling():
        for model in arguments.model or ["inertial"]:
            warm_up_for(Needs(model, rules=True, memory=True, lanes=True))
            warm_up_for(Needs(model, rules=False, memory=False))
    if find_spec("rclpy"):
        generate_all()
    print(f"The kernels are kept under {folder}")
    return 0
