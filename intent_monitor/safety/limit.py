"""The limit: a command passes only if a full stop after it is still safe.

1. Carry the last pose forward, through the commands under way, to when this command will act.
2. Follow it for one period, and then brake.
3. Sweep the footprint along that way.
4. If it meets something, try a smaller share of the command.

Little is known of a base, so steps 1 and 2 are done for several *models* of it, and the command
must be safe for all. A *hazard* is a wall, an area or an agent within reach, known by its index.

`Monitor.limit` and the supervisor both run this. It has no clock, and reads no forecast or plan.
"""

import math
from collections import deque
from collections.abc import Callable
from statistics import median_high
from typing import NamedTuple

import numpy as np

from intent_monitor.base.alert_kinds import (
    AGENT_COLLISION,
    BAD_COMMAND,
    OBSTACLE_COLLISION,
    OFF_MAP,
    RESTRICTED_ENTRY,
    STALE_POSE,
)
from intent_monitor.base.kernels import Array, kernel
from intent_monitor.base.thresholds import REWIND, SIGMAS, STANDSTILL
from intent_monitor.safety import base
from intent_monitor.safety.base import Command
from intent_monitor.safety.surroundings import NONE, Margins, Surroundings, Sweep, notepad
from intent_monitor.safety.sweep import first_offence, survey
from intent_monitor.safety.trajectory import OVERRUN, POINT
from intent_monitor.world.raster import on_map
from intent_monitor.world.regions import OBSTACLE

ZERO: Command = (0.0, 0.0, 0.0)
FASTEST = 30.0
"""m/s or rad/s: a command with a larger part is a fault."""
MARGINS = Margins(
    fixed=0.03,
    per_metre=0.015,
    agents=0.05,
    per_position_sd=1.0,
    per_velocity_sd=0.3,
    wander=0.16,
    may_halt=True,
)
"""For a robot whose pose is exact."""
_FIRST_PERIOD, _LONGEST_PERIOD = 0.1, 1.0  # s between two commands
_COARSE, _HALVINGS = 8, 7  # shares that are tried from the top, and bisections after that
_HEADINGS = np.arange(8) * math.tau / 8  # that a robot without one is tried with


class Verdict(NamedTuple):
    """What passes of a command, and why no more does."""

    command: Command
    share: float = 1.0
    kind: str = ""
    target: str = ""
    why: str = ""


def halt(kind: str, target: str, why: str) -> Verdict:
    """Return the verdict that nothing passes."""
    return Verdict(ZERO, 0.0, kind, target, why)


class Limiter:
    """Judges the commands of one robot. Times are seconds on the clock of its poses."""

    def __init__(self) -> None:
        self._commands: deque[tuple[float, ...]] = deque()  # since its last pose: when, and what
        self._periods: deque[float] = deque(maxlen=5)
        self._models: Array | None = None
        self._points = np.empty((base.MODEL_COUNT * len(_HEADINGS), base.POINTS), POINT)
        # The last command: when it came, what was asked, and what passed.
        self._t, self._asked, self._verdict = -math.inf, ZERO, Verdict(ZERO)

    def check(self, around: Surroundings, t: float, command: Command) -> Verdict:
        """Return the largest safe share of a command. Tell `sent` what then goes to the base."""
        t = self._steady(t)
        if fault := _fault(around, t, command):
            return fault
        models = self._observe(around)
        if not any(command):
            return Verdict(command)
        trial = _Trial(around, t, models, self._period, self._points)
        trial.prepare(self._under_way(around), command)
        if trial.is_stuck:
            return halt(OBSTACLE_COLLISION, OBSTACLE, "its pose is deep in a wall")
        ceiling = self._ceiling(around, t, command)
        share, hazard = _largest_share(trial.barring, command, ceiling)
        if hazard == NONE and share == 1:
            return Verdict(command)
        if hazard == NONE:  # it is still gaining speed after the last cut, whose cause stands
            return self._verdict._replace(command=scaled(command, share), share=share)
        passed = scaled(command, share)
        if _pace(around, passed) < STANDSTILL:
            passed, share = trial.turn_alone(command, hazard), 0.0
        return Verdict(passed, share, *trial.cause(hazard))

    def sent(self, t: float, asked: Command, verdict: Verdict) -> None:
        """Take in that a verdict's command went to the base at time `t`."""
        t = self._steady(t)
        if 0 < t - self._t <= _LONGEST_PERIOD:
            self._periods.append(t - self._t)
        if not self._commands or self._commands[-1][1:] != verdict.command:
            self._commands.append((t, *verdict.command))
        if len(self._commands) > base.POINTS:  # no pose has come for long
            self._commands.popleft()
        self._t, self._asked, self._verdict = t, asked, verdict

    def _steady(self, t: float) -> float:
        """Return a time that is no earlier than the last, unless the clock was set back."""
        if t < self._t - REWIND:
            self._commands.clear()
            self._models, self._t = None, t
        return max(t, self._t)

    @property
    def _period(self) -> float:
        return median_high(self._periods) if self._periods else _FIRST_PERIOD

    def _observe(self, around: Surroundings) -> Array:
        """Return the models of the base at its last pose."""
        world, commands = around.world, self._commands
        track, reaction = world.tracks[0], world.bodies[0].reaction
        # Without our commands, all that is known of a base is what is seen of it.
        if self._models is None or track.t > self._t + _LONGEST_PERIOD:
            self._models, so_far = base.new_models(track)
            if track.t > self._t + reaction:
                commands.clear()
            commands.appendleft((-math.inf, *so_far))
        elif track.t == self._models[0].t:
            return self._models
        under_way = self._under_way(around)
        base.observe(self._models, world.tracks, world.bodies, under_way, self._points)
        while len(commands) > 1 and commands[1][0] + reaction <= track.t:
            commands.popleft()
        return self._models

    def _under_way(self, around: Surroundings) -> Array:
        """Return the commands since the last pose, each with the time at which it acts."""
        commands = np.array(self._commands)
        commands[:, 0] += around.world.bodies[0].reaction
        return commands

    def _ceiling(self, around: Surroundings, t: float, command: Command) -> float:
        """Return the share up to which a speed that was cut has come back by now."""
        body, passed, seconds = around.world.bodies[0], self._verdict.command, t - self._t
        forward, left, turn = command
        reverses = forward * self._asked[0] + left * self._asked[1] < 0
        if self._verdict.share == 1 or reverses:
            return 1.0
        if speed := math.hypot(forward, left):
            regained = math.hypot(*passed[:2]) + body.acceleration * seconds
            return min(float(regained) / speed, 1.0)
        if turn * self._asked[2] <= 0:
            return 1.0
        regained = abs(passed[2]) + body.angular_braking * seconds
        return min(float(regained) / abs(turn), 1.0)


class _Trial:
    """Tries commands at one moment."""

    def __init__(
        self, around: Surroundings, t: float, models: Array, period: float, points: Array
    ) -> None:
        world, track = around.world, around.world.tracks[0]
        self._around, self._period, self._points = around, period, points
        self._pose = track.x, track.y, models[0].yaw
        self._models = models.copy()
        if math.isnan(self._pose[2]):  # it may face any way: try several, as a disc
            self._models = np.tile(models, len(_HEADINGS))
            self._models["yaw"] = _HEADINGS.repeat(len(models))
            world = world._replace(bodies=world.bodies.copy())
            world.bodies["sides"][0] = 0
        doubt = max(SIGMAS * track.position_sd, track.noise)
        margins = MARGINS._replace(fixed=MARGINS.fixed + doubt, agents=MARGINS.agents + doubt)
        self._sweep = Sweep(world, 0, t, margins, *notepad(world))
        self._count = 0  # of the hazards within reach

    def prepare(self, under_way: Array, command: Command) -> None:
        """Follow the commands under way, and find the hazards that `command` could then meet."""
        world, models, now = self._sweep.world, self._models, self._sweep.now
        body = world.bodies[0]
        models["t"] -= now  # from here on, times count from now
        under_way[:, 0] -= now
        base.carry_forward(models, world.bodies, under_way, body.reaction, self._points)

        # Bound the way to rest, by the quickest that any model moves.
        speed = max(math.hypot(*command[:2]), np.hypot(*models["twist"].T[:2]).max())
        turn = max(abs(command[2]), abs(models["twist"][:, 2]).max())
        seconds = self._period + max(speed / body.braking, turn / body.angular_braking)
        so_far = self._points["travel"][np.arange(len(models)), models["count"] - 1].max()
        metres = so_far + speed * (seconds + self._period) / 2 + OVERRUN
        binding = np.ones(len(world.restrictions), np.bool_)
        self._count = survey(self._sweep, binding, self._pose, metres, body.reaction + seconds)

    @property
    def is_stuck(self) -> bool:
        """Whether no shift of the pose would get the footprint out of the walls."""
        return bool(self._sweep.hazards[0].floor < -2 * self._sweep.world.raster.resolution)

    def barring(self, command: Command) -> int:
        """Return a hazard that a stop after `command` would meet, or `NONE`."""
        return _barring(self._sweep, self._count, self._models, command, self._period, self._points)

    def turn_alone(self, command: Command, hazard: int) -> Command:
        """Return what passes of the turn, for a robot that rests before something fixed."""
        at_rest = not self._models["twist"][:, :2].round(3).any()
        if not (at_rest and any(command[:2]) and self._sweep.hazards[hazard].track == NONE):
            return ZERO
        turn = 0.0, 0.0, command[2]
        passed = scaled(turn, _largest_share(self.barring, turn, 1.0)[0])
        return passed if _pace(self._around, passed) >= STANDSTILL else ZERO

    def cause(self, hazard: int) -> tuple[str, str, str]:
        """Return the kind and target of a hazard, and a sentence."""
        noted, around = self._sweep.hazards[hazard], self._around
        if noted.restriction != NONE:
            kind, target = around.labels[noted.restriction]
            duty = "stay out of" if kind == RESTRICTED_ENTRY else "keep the rule"
            return kind, target, f"it could not {duty} {target}"
        if noted.track != NONE:
            name, other = around.names[noted.track], around.world.tracks[noted.track]
            duty = "gives way to" if other.claim_x or other.claim_y else "could not stop short of"
            if noted.max_speed:
                duty = "must creep past the last position of"
            elif other.t < self._sweep.now - other.patience:
                duty += " the last position of"
            return AGENT_COLLISION, name, f"it {duty} {name}"
        return OBSTACLE_COLLISION, OBSTACLE, "it could not stop short of a wall"


@kernel
def _barring(
    sweep: Sweep, count: int, models: Array, command: Command, period: float, points: Array
) -> int:
    for n, model in enumerate(models):
        trajectory = base.stop_after(model, sweep.world.bodies[0], command, period, points[n])
        hazard = first_offence(sweep, count, trajectory)[1]
        if hazard != NONE:
            return hazard
    return NONE


def _largest_share(
    barring: Callable[[Command], int], command: Command, ceiling: float
) -> tuple[float, int]:
    """Return the largest safe share up to `ceiling`, and the hazard that bars more, or `NONE`.

    A slower way may meet someone whom a faster one passes, so the search starts from the top.
    """
    unsafe, hazard, safe = ceiling, NONE, 0.0
    for k in range(_COARSE, 0, -1):
        share = ceiling * k / _COARSE
        if (found := barring(scaled(command, share))) == NONE:
            safe = share
            break
        unsafe, hazard = share, found
    if hazard == NONE:
        return ceiling, NONE
    for _ in range(_HALVINGS):
        share = (safe + unsafe) / 2
        if (found := barring(scaled(command, share))) == NONE:
            safe = share
        else:
            unsafe, hazard = share, found
    return safe, hazard


def check_command(command: Command) -> Verdict | None:
    """Return the verdict on a command that no base could follow."""
    if all(abs(part) <= FASTEST for part in command):
        return None
    return halt(BAD_COMMAND, "command", "a command is not finite, or far too large")


def _fault(around: Surroundings, t: float, command: Command) -> Verdict | None:
    track = around.world.tracks[0]
    if t - track.t > around.timeout:
        return halt(STALE_POSE, "pose", f"its last pose is over {around.timeout:.2g} s old")
    if track.t - t > track.patience:
        return halt(STALE_POSE, "pose", "its poses are stamped in the future")
    if not on_map(around.world.raster, track.x, track.y):
        return halt(OFF_MAP, "map", "it is off the map")
    return check_command(command)


def scaled(command: Command, share: float) -> Command:
    """Return a share of a command, which leads along the same curve."""
    return command[0] * share, command[1] * share, command[2] * share


def _pace(around: Surroundings, command: Command) -> float:
    """Return the m/s of the robot's centre, or of its rim if it turns on the spot."""
    return math.hypot(*command[:2]) or float(around.world.bodies[0].radius * abs(command[2]))
