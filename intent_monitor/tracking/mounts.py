"""Where on a robot the frame is that its odometry speaks of."""

from contextlib import suppress

from intent_monitor.base.errors import TransformError
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.transform import Transform

BASE_FRAMES = ("base_link", "base_footprint")


def is_base(frame: str) -> bool:
    """Whether a frame is a robot's centre, by its name."""
    return frame.endswith(BASE_FRAMES)


def mount_of(frame: str, tree: FrameTree) -> tuple[str, Transform | None]:
    """Return the base that a frame is fixed to, and the pose of that base in the frame.

    A frame that is a base, or is fixed to none, comes back as it is.
    """
    if frame and not is_base(frame):
        prefix = frame[: frame.rfind("/") + 1]
        above = [*filter(is_base, tree.parents(frame))]
        for base in (*above, *(prefix + name for name in BASE_FRAMES)):
            with suppress(TransformError):
                if not tree.moving_links(base, frame):
                    return base, tree.lookup(base, frame, 0.0)
    return frame, None


def robot_of(base: str) -> str:
    """Return `r1` for `r1/base_link`, `r1_base_link` or `r1`, and nothing for `base_link`."""
    for name in BASE_FRAMES:
        base = base.removesuffix(name)
    return base.rstrip("/_")
