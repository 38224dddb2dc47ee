"""The package's ROS messages, in a checkout or a wheel. `colcon` installs the real module."""

from importlib import import_module
from pathlib import Path
from typing import Any

import intent_monitor
from intent_monitor.interfaces.generator import generated, own_definitions

__all__ = list(own_definitions())


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    folder: Path = generated("intent_monitor")
    if str(folder) not in intent_monitor.__path__:
        intent_monitor.__path__.append(str(folder))  # for the type support
        __path__.append(str(folder / "msg"))
    module = "".join(f"_{letter.lower()}" if letter.isupper() else letter for letter in name)
    return getattr(import_module(f"{__name__}.{module}"), name)
