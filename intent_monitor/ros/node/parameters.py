"""The node's parameters. One that was given overrides the scene file, which overrides defaults."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from intent_monitor.errors import MonitorError, SceneError
from intent_monitor.ros.node.options import AGENT_PARAMETERS, NODE_PARAMETERS, NodeSettings
from intent_monitor.settings import Declared, Settings, Spec
from intent_monitor.world.frames import frame_name

_Group = TypeVar("_Group", bound=Declared)
_SPECS = Settings.specs() | NodeSettings.specs()
_OVERRIDDEN = {"radius": _SPECS["agent_radius"], "timeout": _SPECS["pose_timeout"]}


class AgentSource(NamedTuple):
    """Where one agent's poses come from: a frame if there is one, or else a topic."""

    name: str
    topic: str
    frame: str
    radius: float | None
    timeout: float | None


@dataclass
class Parameters:
    """Declares, checks and reads the parameters of `node`."""

    node: Node
    on_change: Callable[[], None] | None = None
    """Set while the node is configured, and called after a setting has changed."""

    def __post_init__(self) -> None:
        self._given: set[str] = set()
        self._showing = False
        for name, (default, description) in NODE_PARAMETERS.items():
            self._declare(name, default, description)
        for name, spec in _SPECS.items():
            if self._declare(name, None, spec.description, spec).value is not None:
                self._given.add(name)
        self._show({name: spec.default for name, spec in _SPECS.items()})
        self._declare_agents()
        self.node.add_on_set_parameters_callback(self._review)
        self.node.add_post_set_parameters_callback(self._changed)

    def get(self, name: str) -> Any:
        """Return a parameter's value, or raise `SceneError` if it is not valid."""
        return _checked(name, self.node.get_parameter(name).value)

    def over(self, base: _Group) -> _Group:
        """Return `base` with the given parameters in place. The others then show its values."""
        group = base.changed({name: self.get(name) for name in self._given & base.specs().keys()})
        self._show({name: getattr(group, name) for name in group.specs()})
        return group

    def agents(self) -> list[AgentSource]:
        """Return the agents to watch."""
        sources: dict[tuple[str, str], AgentSource] = {}
        self._declare_agents()
        for name in self.get("agents"):
            topic, frame, radius, timeout = (self.get(f"{name}.{key}") for key in AGENT_PARAMETERS)
            source = AgentSource(name, "" if frame else topic, frame_name(frame), radius, timeout)
            if (twin := sources.setdefault(source[1:3], source)) is not source:
                raise SceneError(
                    f"agents {twin.name!r} and {name!r} both follow {frame or topic!r}: "
                    f"set {name}.topic or {name}.frame"
                )
        return list(sources.values())

    def _declare(self, name: str, default: Any, text: str, spec: Spec | None = None) -> Parameter:
        # Dynamic typing lets `beta: 1` stand for 1.0; `_checked` does the rest.
        descriptor = ParameterDescriptor(description=text, dynamic_typing=True)
        descriptor.additional_constraints = spec.allowed if spec else ""
        return self.node.declare_parameter(name, default, descriptor)

    def _declare_agents(self) -> None:
        try:
            names = self.get("agents")
        except SceneError:
            return  # configuring reports it
        showing, self._showing = self._showing, True
        for name in names:
            for key, (default, text) in AGENT_PARAMETERS.items():
                if not self.node.has_parameter(f"{name}.{key}"):
                    self._declare(f"{name}.{key}", default, text, _OVERRIDDEN.get(key))
        self._showing = showing

    def _show(self, values: dict[str, Any]) -> None:
        showing, self._showing = self._showing, True
        self.node.set_parameters(
            [
                Parameter(name, value=value)
                for name, value in values.items()
                if name not in self._given and self.node.get_parameter(name).value != value
            ]
        )
        self._showing = showing

    def _review(self, parameters: list[Parameter]) -> SetParametersResult:
        for parameter in [] if self._showing else parameters:
            name = parameter.name
            try:
                if parameter.value is None:
                    raise SceneError(f"{name} cannot be deleted")
                _checked(name, parameter.value)
                wiring = name in NODE_PARAMETERS or name.rpartition(".")[2] in AGENT_PARAMETERS
                if wiring and self.on_change:
                    raise SceneError(f"{name} is read when the node is configured: clean up first")
            except MonitorError as error:
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _changed(self, parameters: list[Parameter]) -> None:
        if not self._showing:
            settings = {parameter.name for parameter in parameters} & _SPECS.keys()
            self._given |= settings
            self._declare_agents()
            if settings and self.on_change:
                self.on_change()


def _checked(name: str, value: Any) -> Any:
    key = name.rpartition(".")[2]
    if spec := _SPECS.get(name):
        return spec.check(name, value)
    if key in _OVERRIDDEN:
        return None if value is None else _OVERRIDDEN[key].check(name, value)
    if name == "agents":
        if not isinstance(value, str) and not value:  # an empty list has no type
            return []
        if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
            raise SceneError(f"agents must be a list of names, not {value!r}")
        if odd := [item for item in value if not re.fullmatch(r"[\w/-]*", item)]:
            raise SceneError(f"agents: {odd[0]!r} may hold only letters, digits, _, - and /")
        return [item for item in value if item]
    default = (NODE_PARAMETERS.get(name) or AGENT_PARAMETERS.get(key) or (value,))[0]
    if not isinstance(value, type(default)):
        kind = "true or false" if isinstance(default, bool) else "text"
        raise SceneError(f"{name} must be {kind}, not {value!r}")
    return value
