"""What a user states about one agent."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

from intent_monitor.base.settings import Settings, Spec
from intent_monitor.world.footprint import Footprint, parse_footprint

ROBOT, PERSON, OBJECT = "robot", "person", "object"
KINDS = (None, ROBOT, PERSON, OBJECT)
"""An object, such as a chair, is in the others' way, and has no alerts of its own."""
IS_UNSTATED, IS_ROBOT, IS_PERSON, IS_OBJECT = range(len(KINDS))
"""Places in `KINDS`, for kernels."""
PASSIVE = (PERSON, OBJECT)
"""The kinds that cannot be stopped, and that may come and go."""

PROFILE_SPECS = {
    "kind": Spec(
        "", "What the agent is. If unset, all its hazards count.", choices=(ROBOT, PERSON, OBJECT)
    ),
    "radius": Settings.specs()["agent_radius"],
    "height": Spec(2.0, "How tall it is. If unset, nothing passes over it.", "m", (0.01, 100)),
    "braking": Spec(1.0, "How hard the agent brakes after a stop.", "m/s²", (0.01, 20)),
    "acceleration": Spec(2.5, "The most that it gains speed at.", "m/s²", (0.01, 20)),
    "angular_braking": Spec(3.2, "How hard it stops a turn.", "rad/s²", (0.01, 100)),
    "reaction": Spec(0.2, "Time from a stop until it brakes.", "s", (0, 10)),
    "timeout": Spec(1.0, "The agent's own `pose_timeout`.", "s", (0, 3600)),
    "clock_offset": Spec(0.0, "How far its clock is behind the node's.", "s", (0, 1e10)),
    "latch": Spec(False, "Whether it stays stopped after it has struck someone."),
}


@dataclass(frozen=True)
class Profile:
    """Each field is None unless it was stated. See `PROFILE_SPECS` for their meanings."""

    kind: str | None = None
    radius: float | None = None
    footprint: Footprint | None = None
    """It takes the place of the radius. Nav2's text for one is accepted too."""
    braking: float | None = None
    reaction: float | None = None
    timeout: float | None = None
    height: float | None = None
    acceleration: float | None = None
    angular_braking: float | None = None
    latch: bool | None = None
    clock_offset: float | None = None
    elevation: float | None = None
    """Metres from the floor to its underside. Only a detector states it."""

    def __post_init__(self) -> None:
        for name, spec in PROFILE_SPECS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, spec.check(name, value))
        if self.footprint is not None:
            object.__setattr__(self, "footprint", parse_footprint(self.footprint))

    def over(self, base: Profile | None) -> Profile:
        """Return `base` with what is stated here in place."""
        values: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(base or Profile(), **{k: v for k, v in values.items() if v is not None})
