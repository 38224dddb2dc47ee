"""What all kinds of rule have in common."""

from __future__ import annotations

import dataclasses
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from intent_monitor.base.alert_kinds import RULE_VIOLATION
from intent_monitor.base.errors import SceneError, suggestion
from intent_monitor.base.kernels import Array
from intent_monitor.base.names import matches
from intent_monitor.logic.formulas import listed
from intent_monitor.safety.restrictions import Restriction
from intent_monitor.world.cells import Cells
from intent_monitor.world.profile import PERSON, ROBOT
from intent_monitor.world.regions import Region


class Unit(NamedTuple):
    """The unit of a number in a rule, and the range outside which another must be meant."""

    symbol: str
    least: float
    most: float


def quantity(symbol: str, least: float, most: float, **field: Any) -> Any:
    """Declare a number of a rule."""
    return dataclasses.field(metadata={"unit": Unit(symbol, least, most)}, **field)


@contextmanager
def blamed(name: str) -> Iterator[None]:
    """Add a rule's name to any `SceneError` raised within."""
    try:
        yield
    except SceneError as error:
        raise type(error)(f"rule {name!r}: {error}") from None


def require_kind(kind: str) -> None:
    """Refuse anything but a kind of agent."""
    if kind not in (ROBOT, PERSON):
        raise SceneError(f"unknown kind {kind!r}{suggestion(kind, (ROBOT, PERSON))}")


@dataclass(frozen=True, kw_only=True)
class Rule(ABC):
    """Something that agents must do. It is valid whenever it exists, but for its regions' names."""

    name: str
    agents: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    """The rule binds these `agents` and all agents of these `kinds`; without either, everyone."""
    stop: bool = False
    """Whether a robot is kept from breaking it."""
    can_stop: ClassVar[bool] = True
    """Whether a stop can ever keep a rule of this kind."""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise SceneError("a rule needs a name")
        object.__setattr__(self, "name", unicodedata.normalize("NFC", self.name))
        with blamed(self.name):
            for kind in self.kinds:
                require_kind(kind)
            for key, (symbol, least, most) in self.units().items():
                if not least <= (value := getattr(self, key)) <= most:
                    allowed = f"{least:g} to {most:g} {symbol}".strip()
                    raise SceneError(f"{key} must be from {allowed}, not {value:g}")
            self._validate()

    @classmethod
    def units(cls) -> dict[str, Unit]:
        """Return the unit of each number, by key."""
        return {f.name: f.metadata["unit"] for f in dataclasses.fields(cls) if f.metadata}

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of the regions that it needs."""
        return ()

    @property
    def signals(self) -> tuple[str, ...]:
        """The names of the signals that it reads."""
        return ()

    def binds(self, agent: str, kind: str | None) -> bool:
        """Whether it applies to an agent. One of no stated kind could be of any."""
        if any(matches(name, agent) for name in self.agents) or not (self.agents or self.kinds):
            return True
        return kind in self.kinds if kind else bool(self.kinds)

    def explain(self) -> str:
        """Return the rule in plain words."""
        bound = [*self.agents, *(f"each {kind}" for kind in self.kinds)] or ["each agent"]
        stops = self.stop and self.can_stop and (self.agents or set(self.kinds) != {PERSON})
        outcome = "stops a robot" if stops else "warns only"
        return f"{listed(bound)} must {self._duty()}; {outcome}"

    def prepare(self, regions: Mapping[str, Region], cells: Cells) -> Array | None:
        """Return the table that watching it needs, if any. Refuse it if the regions leave it no
        way to be kept or broken."""
        return None

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        """Return what bounds a robot that keeps it. Where only driving on can keep it, nothing."""
        return []

    def parameters(self) -> dict[str, float]:
        """Return the fields of its `RULE` record that its kind reads."""
        return {}

    def _restriction(self, area: Region | None = None, **bounds: Any) -> Restriction:
        return Restriction(RULE_VIOLATION, self.name, area, **bounds)

    def _validate(self) -> None:  # noqa: B027
        """Refuse values that make no sense together."""

    @abstractmethod
    def _duty(self) -> str:
        """Return what follows "each agent must"."""


@dataclass(frozen=True, kw_only=True)
class RegionRule(Rule):
    """A rule that holds while an agent's centre is in one region."""

    region: str

    @property
    def regions(self) -> tuple[str, ...]:
        return (self.region,)
