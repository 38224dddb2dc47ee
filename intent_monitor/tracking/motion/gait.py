"""Tells people from robots, where nobody has said which an agent is."""

import numpy as np

from intent_monitor.base.kernels import inner
from intent_monitor.world.profile import IS_PERSON, IS_UNSTATED

_STEADY = 0.03  # m/s² of agility, at which either is as likely


@inner
def on_foot(now: np.record, kind: int) -> float:
    """Return from 0 to 1 how far an agent moves as a person does, given its `MOTION`.

    A robot goes steadily, or where its yaw points.
    """
    if kind != IS_UNSTATED:
        return 1.0 if kind == IS_PERSON else 0.0
    return float((1 - now.aided) * now.agility**2 / (now.agility**2 + _STEADY**2))
