"""The warning that an agent is no longer doing its mission. It stops nobody."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from intent_monitor.base.kernels import Array
from intent_monitor.prediction.missions import Mission
from intent_monitor.risk.alerts import Risk

MISSION_DEVIATION = "mission_deviation"


def deviations(missions: Mapping[int, Mission], motion: Array) -> Iterator[tuple[int, Risk]]:
    """Yield the row and the risk of each agent that may have left its mission."""
    for row, mission in missions.items():
        if mission.instead:
            p, place = mission.deviation, (float(motion[row].pose_x), float(motion[row].pose_y))
            risk = Risk(MISSION_DEVIATION, mission.name, p, p, 0.0, place, mission.broken)
            yield row, risk._replace(detail=mission.instead)


def standing(mission: Any) -> str:
    """Return how a `Mission`, or its message, stands."""
    if mission.complete or mission.broken:
        return f"{mission.name}: {'complete' if mission.complete else 'broken'}"
    parts = []
    if mission.next or mission.progress:
        parts.append(f"{mission.progress:.0%} done")
    if mission.next:
        parts.append(f"next {mission.next}")
    if math.isfinite(mission.time):
        parts.append(f"{mission.time:.0f} s to go")
    return f"{mission.name}: {', '.join(parts) or 'in force'}"
