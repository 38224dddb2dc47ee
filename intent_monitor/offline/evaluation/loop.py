"""A base with inertia, dead time and late, noisy poses, in a closed loop with `Monitor.limit`."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from intent_monitor.monitor import Monitor
from intent_monitor.world.profile import Profile

Command = tuple[float, float, float]
TICK, PERIOD = 0.01, 0.05  # s between two steps of the base, and between two commands
RADIUS, _SPIN = 0.25, 3.2  # m, and rad/s²
LONG = ((0.9, 0.3), (-0.2, 0.3), (-0.2, -0.3), (0.9, -0.3))


@dataclass
class Base:
    """Places and velocities are complex. Each axis has its own rate, as a ROS controller's has."""

    at: complex
    yaw: float = 0.0
    name: str = "robot"
    footprint: tuple[tuple[float, float], ...] | None = None
    braking: float = 1.0
    acceleration: float = 1.0
    reaction: float = 0.2
    interval: float = 0.1
    latency: float = 0.0
    noise: float = 0.0
    has_yaw: bool = True
    bias: complex = 0j
    velocity: complex = 0j
    turn: float = 0.0
    seen: bool = True
    passed: list[Command] = field(default_factory=list)
    _poses: deque[tuple[float, complex, float | None]] = field(default_factory=deque)
    _commands: deque[tuple[float, complex, float]] = field(
        default_factory=lambda: deque([(0.0, 0j, 0.0)])
    )

    @classmethod
    def drawn(cls, rng: np.random.Generator, at: complex, **fixed: Any) -> Base:
        """Return a base of a random make."""
        choices: dict[str, list[Any]] = {
            "footprint": [None, LONG],
            "braking": [0.4, 1.0, 3.0],
            "acceleration": [0.4, 1.0, 2.5],
            "reaction": [0.05, 0.2, 0.4],
            "interval": [0.02, 0.1, 0.2],
            "latency": [0.0, 0.1, 0.3],
            "noise": [0.0, 0.005, 0.01],
        }
        return cls(at, **{k: v[rng.integers(len(v))] for k, v in choices.items()} | fixed)

    def profile(self, **more: Any) -> Profile:
        """Return what its user would tell the monitor."""
        brakes: dict[str, Any] = {"braking": self.braking, "reaction": self.reaction}
        return Profile("robot", RADIUS, self.footprint, **(brakes | more))

    def gap(self, shape: shapely.Geometry) -> float:
        """Return the metres to a shape, which are never positive in an overlap."""
        if not self.footprint:
            return float(shape.distance(shapely.Point(self.at.real, self.at.imag))) - RADIUS
        corners = [self.at + complex(*c) * cmath.rect(1, self.yaw) for c in self.footprint]
        return float(shape.distance(shapely.Polygon([(c.real, c.imag) for c in corners])))

    def sense(self, monitor: Monitor, t: float, rng: np.random.Generator) -> None:
        """Take a pose if one is due, and hand over those that have arrived."""
        if self.seen and round(t / TICK) % round(self.interval / TICK) == 0:
            dx, dy, turned = rng.normal(0, self.noise, 3)
            yaw = math.remainder(self.yaw + turned + 1e-9, math.tau) if self.has_yaw else None
            self._poses.append((t, self.at + self.bias + complex(dx, dy), yaw))
        while self._poses and self._poses[0][0] + self.latency <= t + 1e-9:
            stamp, place, yaw = self._poses.popleft()
            monitor.update(self.name, stamp, place.real, place.imag, yaw=yaw)

    def command(self, t: float, forward: float, left: float, turn: float) -> None:
        """Take a command, which acts after the reaction time."""
        self.passed.append((forward, left, turn))
        self._commands.append((t + self.reaction, complex(forward, left), turn))

    def move(self, t: float) -> None:
        """Go on by one tick."""
        while len(self._commands) > 1 and self._commands[1][0] <= t + 1e-9:
            self._commands.popleft()
        _, velocity, turn = self._commands[0]
        change = velocity - self.velocity
        slows = (change * self.velocity.conjugate()).real < 0
        most = TICK * (self.braking if slows else self.acceleration)
        self.velocity += change * min(1, most / abs(change)) if change else 0
        self.turn += max(-_SPIN * TICK, min(turn - self.turn, _SPIN * TICK))
        self.at += self.velocity * TICK * cmath.rect(1, self.yaw)
        self.yaw += self.turn * TICK


def drive(
    monitor: Monitor,
    commands: Sequence[tuple[Base, Command | Callable[[float], Command]]],
    seconds: float,
    start: float = 0.0,
    seed: int = 0,
) -> Iterator[float]:
    """Yield the time at each period. `commands` holds each base and what it is asked for: a
    command, or a function of the time. In the first second all rest."""
    rng = np.random.default_rng(seed)
    for tick in range(round(start / TICK), round((start + seconds) / TICK)):
        t, due = tick * TICK, tick % round(PERIOD / TICK) == 0
        if due:
            yield t
        for base, wish in commands:
            base.sense(monitor, t, rng)
            if due and t >= 1:
                asked = wish(t) if callable(wish) else wish
                passed = monitor.limit(base.name, t, asked)
                for given, wanted in zip(passed, asked, strict=True):
                    assert min(wanted, 0) <= given <= max(wanted, 0), "it grew or changed sign"
                base.command(t, *passed)
            base.move(t)
