"""The lookup beside the real tf2, where ROS 2 provides it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from intent_monitor.base.errors import TransformError
from intent_monitor.tracking.messages import quaternion, read_transforms
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.transform import Transform

tf2 = pytest.importorskip("tf2_py", reason="needs the real tf2, which PyPI does not have")
geometry = pytest.importorskip("geometry_msgs.msg")
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage
Time = pytest.importorskip("rclpy.time").Time

RATES = {  # Hz; 0 is static
    ("earth", "map"): 0,
    ("map", "odom"): 3,
    ("odom", "base_link"): 50,
    ("base_link", "mast"): 0,
    ("mast", "camera"): 20,
    ("earth", "lift"): 5,
    ("lift", "cart"): 10,
}


def messages(rng):
    """Each link drifts and spins about an axis of its own, and its samples come out of order."""
    stream = []
    for (parent, child), rate in RATES.items():
        place, speed, turn, spin = rng.normal(size=(4, 3))
        for t in np.arange(rng.uniform(0, 0.5), 8, 1 / rate) if rate else [0.0]:
            message = geometry.TransformStamped(child_frame_id=child)
            message.header.frame_id, message.header.stamp = parent, Time(seconds=100 + t).to_msg()
            v, q = message.transform.translation, message.transform.rotation
            v.x, v.y, v.z = place + speed * t + 0.1 * np.sin(t)
            rotation = Rotation.from_rotvec(spin * t) * Rotation.from_rotvec(turn)
            q.x, q.y, q.z, q.w = rotation.as_quat() * rng.choice([-1, 1])
            delay = 3 if t < 4 and rng.random() < 0.02 else rng.uniform(0, 0.2)
            stream.append((t + delay, not rate, message))
    return [entry[1:] for entry in sorted(stream, key=lambda entry: entry[0])]


@pytest.mark.parametrize("seed", range(5))
def test_lookups_and_refusals_equal_tf2s(seed):
    rng, tree, buffer = np.random.default_rng(seed), FrameTree(), tf2.BufferCore()
    for static, message in messages(rng):
        assert not read_transforms(TFMessage(transforms=[message]), tree, None if static else 1.0)
        (buffer.set_transform_static if static else buffer.set_transform)(message, "test")
    frames, compared = sorted({frame for link in RATES for frame in link}), 0
    for _ in range(400):
        (frame, target), t = map(str, rng.choice(frames, 2, replace=False)), rng.uniform(99, 109)
        try:
            theirs = buffer.lookup_transform_core(target, frame, Time(seconds=t)).transform
        except tf2.ExtrapolationException:
            with pytest.raises(TransformError):
                tree.lookup(frame, target, t)
            continue
        ours, v = tree.lookup(frame, target, t), theirs.translation
        assert ours.translation == pytest.approx((v.x, v.y, v.z), abs=1e-6)
        assert ours.angle_to(Transform(rotation=quaternion(theirs.rotation))) < 1e-6
        compared += 1
    assert compared > 200
