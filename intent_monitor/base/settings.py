"""Every setting, declared once. Scene files, ROS parameters and the docs follow from these."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from intent_monitor.base.errors import SceneError, suggestion

_Value = TypeVar("_Value", float, int, str)
_Self = TypeVar("_Self", bound="Declared")


@dataclass(frozen=True)
class Spec:
    """What a setting means and which values it takes."""

    default: float | int | str
    description: str
    unit: str = ""
    bounds: tuple[float, float] = (0, 0)
    choices: tuple[str, ...] = ()
    live: bool = False
    """Whether it can change without a rebuild of the tables."""

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.choices:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        if isinstance(self.default, bool):
            return "true or false"
        return f"{self.bounds[0]:g} to {self.bounds[1]:g} {self.unit}".strip()

    def check(self, name: str, value: object) -> float | int | str:
        """Return `value` as this setting's type, or raise `SceneError` with the reason."""
        if self.choices:
            if isinstance(value, str) and value.lower() in self.choices:
                return value.lower()
            raise SceneError(f"{name} must be {self.allowed}, not {value!r}")
        if isinstance(self.default, bool):
            if isinstance(value, bool):
                return value
            raise SceneError(f"{name} must be {self.allowed}, not {value!r}")
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise SceneError(f"{name} must be a number, not {value!r}")
        number = float(value)
        if not self.bounds[0] <= number <= self.bounds[1]:
            raise SceneError(f"{name} must be from {self.allowed}, not {number:g}")
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise SceneError(f"{name} must be a whole number, not {number:g}")
        return int(number)


def setting(default: _Value, description: str, **spec: Any) -> _Value:
    """Declare one field of a `Declared` dataclass. `spec` holds the other fields of `Spec`."""
    return dataclasses.field(default=default, metadata={"spec": Spec(default, description, **spec)})


@dataclass(frozen=True)
class Declared:
    """A group of settings that is valid whenever it exists."""

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.check(name, getattr(self, name)))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """Return each setting's declaration, by name."""
        return {field.name: field.metadata["spec"] for field in dataclasses.fields(cls)}

    def changed(self: _Self, values: Mapping[str, object]) -> _Self:
        """Return a copy with `values` in place."""
        for name in values:
            if name not in self.specs():
                raise SceneError(f"unknown setting {name!r}{suggestion(name, self.specs())}")
        return dataclasses.replace(self, **values)


@dataclass(frozen=True)
class Settings(Declared):
    """The settings of a scene."""

    model: str = setting(
        "inertial", "Motion model. `grid` is the paper's.", choices=("inertial", "grid")
    )
    cell_size: float = setting(0.2, "Side of a planning cell.", unit="m", bounds=(0.01, 10))
    unknown: str = setting(
        "obstacle", "What unknown map cells count as.", choices=("obstacle", "free")
    )
    origin_yaw: str = setting(
        "use",
        "Whether a map is turned by its origin's yaw. Nav2 ignores it.",
        choices=("use", "ignore"),
    )
    keepout_extent: str = setting(
        "centre",
        "What of an agent must stay out of a keepout mask. Nav2 keeps its centre out.",
        choices=("centre", "footprint"),
    )
    agent_radius: float = setting(0.2, "Radius of an agent's footprint.", unit="m", bounds=(0, 5))
    horizon: float = setting(3.0, "How far ahead to forecast.", unit="s", bounds=(0.1, 30))
    beta: float = setting(
        1.0, "How strictly agents are taken to follow cheapest paths.", bounds=(0, 100), live=True
    )
    epsilon: float = setting(
        0.3, "Share of the belief that is reset, to notice a new intent.", bounds=(0, 1), live=True
    )
    rollout: str = setting(
        "hold",
        "Whether a `grid` forecast keeps one intent or draws one at each step.",
        choices=("hold", "redraw"),
        live=True,
    )
    particles: int = setting(256, "Number of paths behind each risk.", bounds=(16, 8192))
    warning_probability: float = setting(
        0.5, "Risk at which an alert is raised.", bounds=(0.01, 1), live=True
    )
    critical_probability: float = setting(
        0.7, "Risk at which an imminent alert is critical.", bounds=(0.01, 1), live=True
    )
    critical_time: float = setting(
        1.5, "Time to violation that counts as imminent.", unit="s", bounds=(0, 30), live=True
    )
    alert_hold: float = setting(
        0.5, "How long an alert outlasts its cause.", unit="s", bounds=(0, 60), live=True
    )
    jump_speed: float = setting(
        3.0,
        "A pose that leaves its track faster than this is a localisation jump.",
        unit="m/s",
        bounds=(0.1, 100),
        live=True,
    )
    linger: float = setting(
        10.0,
        "How long a person who has vanished stays an obstacle.",
        unit="s",
        bounds=(0, 86400),
        live=True,
    )
    forget_after: float = setting(
        30.0,
        "After this long unseen, an agent's intents are forgotten. A robot stays an obstacle.",
        unit="s",
        bounds=(1, 86400),
        live=True,
    )
