"""Map server files: a YAML beside an image, read by the rules of Nav2's map server."""

import logging
import math
import os
import warnings
from pathlib import Path

import numpy as np
import yaml
from PIL import Image, UnidentifiedImageError

from intent_monitor.base.errors import FileError, TooLargeError, suggestion
from intent_monitor.base.kernels import Array
from intent_monitor.base.settings import Settings
from intent_monitor.files.document import Value, read_document
from intent_monitor.world.occupancy import MAX_PIXELS, OccupancyMap, check_origin, check_pixels

_MODES = ("trinary", "scale", "raw")
_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_KEYS = (*_REQUIRED, "mode")
_SLAM_UNKNOWN = 205
SCENE_KEYS = (
    "keepout",
    "speed_mask",
    "lanes",
    "regions",
    "intents",
    "agents",
    "rules",
    "memory",
    "settings",
)
"""The keys of a scene file, besides `map`."""
_MOST_WARNINGS = 10
_log = logging.getLogger(__name__)


def load_map(path: Path, *, mask: bool = False) -> OccupancyMap:
    """Read a map, or a keepout `mask`, in which unknown and free mean the same."""
    root, _ = read_document(path)
    fields = root.fields(None, _REQUIRED)
    for key in filter(fields.__contains__, SCENE_KEYS):
        raise fields[key].error(f"`{key}` belongs in a scene file that names this one as its `map`")
    for key in sorted(fields.keys() - _KEYS)[:_MOST_WARNINGS]:  # the map server ignores these too
        _log.warning("%s: ignoring the key %r%s", fields[key].place, key, suggestion(key, _KEYS))
    mode = fields["mode"].text().lower() if "mode" in fields else "trinary"
    if mode not in _MODES:
        raise fields["mode"].error(f"unknown mode {mode!r}{suggestion(mode, _MODES)}")
    free, occupied = _share(fields["free_thresh"]), _share(fields["occupied_thresh"])
    if free > occupied and mode != "raw":
        raise fields["free_thresh"].error("free_thresh must not be above occupied_thresh")

    image = image_file(fields["image"])
    if image != fields["image"].stated_path():
        _log.warning("%s: there is no %s; using %s", path, fields["image"].text(), image)
    grey, white, opaque = _read_image(image)
    levels = np.arange(white + 1) / white
    values = _occupancy(levels, mode, fields["negate"].flag(), free, occupied)
    data = values[grey]
    if opaque is not None and mode != "raw":
        data[~opaque] = -1
    slam = _SLAM_UNKNOWN * white // 255
    if not mask and values[slam] == 0 and (grey == slam).any():
        _log.warning(
            "%s: free_thresh %g makes the grey of unknown space (205) free; 0.196 keeps it unknown",
            path,
            free,
        )
    origin = _origin(fields["origin"])
    with fields["origin"].blamed():
        check_origin(*origin[:2])
    with fields["resolution"].blamed():
        return OccupancyMap(data[::-1], fields["resolution"].number(), origin)


def image_file(value: Value) -> Path:
    """Return a map's image. The map saver writes the path that it was given, so after a move to
    another folder or machine, the image is looked for beside the YAML."""
    stated = value.stated_path()
    beside = value.path.parent / stated.name
    # Unlike `Path.is_file`, this does not raise in another user's home.
    return beside if os.path.isfile(beside) and not os.path.isfile(stated) else value.file()  # noqa: PTH113


def warn_of_yaw(grid: OccupancyMap, settings: Settings, place: object) -> None:
    """Warn if the monitor turns a map or a mask that Nav2 does not."""
    if grid.origin[2] and settings.origin_yaw == "use":
        _log.warning(
            "%s is turned by its origin's yaw of %g rad, which Nav2 ignores; "
            "the setting origin_yaw: ignore reads it as Nav2 does",
            place,
            grid.origin[2],
        )


def _origin(value: Value) -> tuple[float, float, float]:
    items = value.items() if isinstance(value.node, yaml.SequenceNode) else []
    if len(items) == 3 and items[2].text().lower().lstrip("+-.") == "nan":
        return items[0].number(), items[1].number(), math.nan
    x, y, yaw = value.numbers("x", "y", "yaw")
    return x, y, yaw


def _share(value: Value) -> float:
    if not 0 <= value.number() <= 1:
        raise value.error(f"{value.name} must be from 0 to 1, not {value.number():g}")
    return value.number()


def _occupancy(levels: Array, mode: str, negate: bool, free: float, occupied: float) -> Array:
    """Return the grid value of each brightness from 0 to 1."""
    if mode == "raw":
        value = np.rint(levels * 255)
        return np.where(value > 100, -1, value).astype(np.int8)
    p = np.round(levels if negate else 1 - levels, 12)
    scaled = np.rint(100 * (p - free) / max(occupied - free, 1e-12)) if mode == "scale" else -1
    return np.select([p <= free, p >= occupied], [0, 100], scaled).astype(np.int8)


def _luma(colour: Array) -> Array:
    """Return Rec. 601 luma, rounded as in the map server: to 16 bits, and then down to 8."""
    weights = np.array([299, 587, 114], np.uint32)
    total = sum(colour[..., k].astype(np.uint32) * weights[k] for k in range(3))
    return np.asarray((257 * total + 500) // 257_000, np.uint8)


def _read_image(path: Path) -> tuple[Array, int, Array | None]:
    """Return the pixels' brightness, that of white, and which are opaque if any may not be."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path)
        with image:
            check_pixels(*image.size)
            key = image.info.get("transparency")
            if image.mode.startswith("I"):
                grey = np.asarray(image).clip(0, 65535)
                return grey, 65535, None if key is None else grey != key
            if image.mode in ("1", "L") and key is None:
                return np.asarray(image.convert("L")), 255, None
            colour = np.asarray(image.convert("RGBA"))
            return _luma(colour), 255, colour[..., 3] == 255
    except (TooLargeError, Image.DecompressionBombError):
        raise TooLargeError(
            f"{path}: the image is over the limit of {MAX_PIXELS:,} pixels: crop or scale it"
        ) from None
    except UnidentifiedImageError:
        raise FileError(f"{path}: not an image in a known format, such as PGM or PNG") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise FileError(f"{path}: the image is damaged or cut short ({error})") from None
