"""The node's parameters. One that was given overrides the scene file, which overrides defaults."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from intent_monitor.base.errors import MonitorError, SceneError
from intent_monitor.base.settings import Declared, Settings, Spec
from intent_monitor.ros.humble import after_parameters_are_set
from intent_monitor.ros.node.options import MEMBER_PARAMETERS, NODE_PARAMETERS, NodeSettings
from intent_monitor.world.area import parse_area
from intent_monitor.world.profile import PROFILE_SPECS, Profile

PROFILE_KEYS = (*PROFILE_SPECS, "footprint")
_Group = TypeVar("_Group", bound=Declared)
_SPECS = Settings.specs() | NodeSettings.specs()
# ros2cli makes the last two of a missing value.
_UNSET: tuple[object, ...] = (None, "", [], "null", "None")


@dataclass
class Parameters:
    """Declares, checks and reads the parameters of `node`."""

    node: Node
    on_change: Callable[[], None] | None = None
    """Set while the node is configured, and called after a setting has changed."""

    def __post_init__(self) -> None:
        self._given: set[str] = set()
        self._wiring: set[str] = set()
        self._own_change = False
        for name, (default, description) in NODE_PARAMETERS.items():
            self._declare_wiring(name, default, description)
        for name, spec in _SPECS.items():
            if self._declare(name, None, spec.description, spec).value is not None:
                self._given.add(name)
        self._show({name: spec.default for name, spec in _SPECS.items()})
        self._declare_members()
        self.node.add_on_set_parameters_callback(self._review)
        after_parameters_are_set(self.node, self._changed)

    def get(self, name: str) -> Any:
        """Return a parameter's value, or raise `SceneError` if it is not valid."""
        return _checked(name, self.node.get_parameter(name).value)

    def over(self, base: _Group) -> _Group:
        """Return `base` with the given parameters in place. The others then show its values."""
        group = base.changed({name: self.get(name) for name in self._given & base.specs().keys()})
        self._show({name: getattr(group, name) for name in group.specs()})
        return group

    def members(self, group: str, more: Iterable[str] = ()) -> dict[str, dict[str, Any]]:
        """Return the parameters of each of the `agents`, `trackers` or `signals`, and of `more`."""
        names = [*self.get(group), *more]
        self._declare_group(group, names)
        keys = MEMBER_PARAMETERS[group]
        return {name: {key: self.get(f"{name}.{key}") for key in keys} for name in names}

    def _declare(self, name: str, default: Any, text: str, spec: Spec | None = None) -> Parameter:
        # Dynamic typing lets `beta: 1` stand for 1.0; `_checked` does the rest.
        descriptor = ParameterDescriptor(description=text, dynamic_typing=True)
        descriptor.additional_constraints = spec.allowed if spec else ""
        return self.node.declare_parameter(name, default, descriptor)

    def _declare_wiring(self, name: str, default: Any, text: str, spec: Spec | None = None) -> None:
        self._wiring.add(name)
        if self._declare(name, default, text, spec).value is None:  # a file's empty list
            self._show({name: []})

    def _declare_members(self) -> None:
        for group in MEMBER_PARAMETERS:
            with suppress(SceneError):  # configuring reports it
                self._declare_group(group, self.get(group))

    def _declare_group(self, group: str, names: list[str]) -> None:
        with self._unreviewed():
            for name in names:
                for key, (default, text) in MEMBER_PARAMETERS[group].items():
                    if f"{name}.{key}" not in self._wiring:
                        self._declare_wiring(f"{name}.{key}", default, text, PROFILE_SPECS.get(key))

    def _show(self, values: dict[str, Any]) -> None:
        with self._unreviewed():
            self.node.set_parameters(
                [
                    Parameter(name, value=value)
                    for name, value in values.items()
                    if name not in self._given and self.node.get_parameter(name).value != value
                ]
            )

    @contextmanager
    def _unreviewed(self) -> Iterator[None]:
        before, self._own_change = self._own_change, True
        try:
            yield
        finally:
            self._own_change = before

    def _review(self, parameters: list[Parameter]) -> SetParametersResult:
        for parameter in [] if self._own_change else parameters:
            name = parameter.name
            try:
                if parameter.value is None:
                    raise SceneError(f"{name} cannot be deleted")
                if name in _SPECS or name in self._wiring:
                    value = _checked(name, parameter.value)
                    if name in self._wiring and self.on_change and value != self.get(name):
                        raise SceneError(
                            f"{name} is read when the node is configured: clean up first"
                        )
            except MonitorError as error:
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _changed(self, parameters: list[Parameter]) -> None:
        if not self._own_change:
            settings = {parameter.name for parameter in parameters} & _SPECS.keys()
            self._given |= settings
            self._declare_members()
            if settings and self.on_change:
                self.on_change()


def _checked(name: str, value: Any) -> Any:
    """Return a parameter's value in its usual form."""
    if spec := _SPECS.get(name):
        return spec.check(name, value)
    if not isinstance(value, str | float | int | None):
        value = list(value)
    owner, _, key = name.rpartition(".")
    if name in MEMBER_PARAMETERS:
        return [] if value in _UNSET else _names(name, value)
    if name == "area":
        return None if value in _UNSET else parse_area(value)
    if owner and key in PROFILE_KEYS:
        try:
            return None if value in _UNSET else getattr(Profile(**{key: value}), key)
        except SceneError as error:
            raise SceneError(f"{owner}: {error}") from None
    return _typed(name, value, type(NODE_PARAMETERS.get(name, ("",))[0]))


def _names(group: str, value: Any) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise SceneError(f"{group} must be a list of names, not {value!r}")
    odd = [item for item in value if not re.fullmatch(r"[\w/-]*", item)]
    if odd and group != "signals":
        raise SceneError(f"{group}: {odd[0]!r} may hold only letters, digits, _, - and /")
    return [item for item in value if item]


def _typed(name: str, value: Any, wanted: type) -> Any:
    if type(value) is int and (wanted is float or name.endswith(".level")):
        return wanted(value)
    if not isinstance(value, wanted):
        words = {bool: "true or false", float: "a number", str: "text"}[wanted]
        raise SceneError(f"{name} must be {words}, not {value!r}")
    return value
