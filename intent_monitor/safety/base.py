"""Where a base goes, given the commands that it was sent.

All that is known of a base is how hard it is sure to brake, and how fast it can gain speed. So it
is followed as each of a few *models*, and a command must be safe for them all.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, record, subroutine
from intent_monitor.base.thresholds import HEADING_SPEED, SIGMAS
from intent_monitor.safety.trajectory import OVERRUN, Trajectory, add_point, unit

Command = tuple[float, float, float]
"""Forward and left in m/s, and turn in rad/s, in the robot's own frame."""

MODEL = record(
    "briskness",  # the share of its `acceleration` at which it gains speed
    *("t", "x", "y", "yaw"),
    integers=(
        "coupled",  # whether speed and turn change together, which keeps it on its curve
        "instant",  # whether it takes up the next command at once
        "count",  # of the points up to the moment at which that command acts
    ),
    twist=(3,),  # as a `Command`
    lagged=(3,),  # the same, as a filter of poses may show it
)
_MODELS = (
    {"briskness": 1.0, "coupled": True, "instant": True},
    {"briskness": 1.0, "coupled": True},
    {"briskness": 0.15, "coupled": True},
    {"briskness": 1.0},  # it stops turning first, and so brakes along the tangent
    {"briskness": 0.15},  # it turns long before it is under way, and so on a tighter curve
)
MODEL_COUNT = len(_MODELS)
POINTS = 512
"""Room for one trajectory. Half is kept for the stop."""
_STEP, _MOST_STEPS = 0.05, 100  # s between two points, unless a stretch would have more than these
_FILTER_LAG = 0.3  # s by which a velocity that is estimated from poses may be behind


class State(NamedTuple):
    """A base in motion. The velocity is in its own frame: 1 is ahead, and 1j left."""

    t: float
    position: complex
    yaw: float
    velocity: complex
    turn: float


def new_models(track: np.record) -> tuple[Array, Command]:
    """Return the models of a base that is seen for the first time, and its command until now."""
    velocity, turn = complex(track.vx, track.vy), float(track.yaw_rate)
    velocity = abs(velocity) if math.isnan(track.yaw) else velocity / unit(track.yaw)
    if abs(velocity) <= SIGMAS * track.velocity_sd:
        velocity = 0j
    command = velocity.real, velocity.imag, turn if abs(turn) > SIGMAS * track.velocity_sd else 0.0
    models = np.zeros(MODEL_COUNT, MODEL)
    for model, values in zip(models, _MODELS, strict=True):
        for name, value in values.items():
            model[name] = value
    models["t"], models["yaw"] = track.t, math.nan
    models["twist"] = models["lagged"] = command
    return models, command


@kernel
def observe(models: Array, tracks: Array, bodies: Array, commands: Array, points: Array) -> None:
    """Bring the models to the first track's pose. `commands` are rows of the time at which each
    acts, and its three parts."""
    track, body = tracks[0], bodies[0]
    seen, tolerance = complex(track.vx, track.vy), SIGMAS * track.velocity_sd
    for model in models:
        gain = 1 - math.exp(-max(track.t - model.t, 0.0) / _FILTER_LAG)
        for k in range(3):
            model.lagged[k] += gain * (model.twist[k] - model.lagged[k])
        _store(model, _follow(model, body, commands, track.t, points[0])[0])
        if not math.isnan(track.yaw):
            model.yaw = track.yaw
            _correct(model, 2, track.yaw_rate, tolerance)
        elif abs(seen) > max(tolerance, HEADING_SPEED):
            _infer_yaw(model, seen, _acting(commands, track.t), tolerance)
        if not math.isnan(model.yaw):
            own = seen / unit(model.yaw)
            _correct(model, 0, own.real, tolerance)
            _correct(model, 1, own.imag, tolerance)
        model.t, model.x, model.y = track.t, track.x, track.y


@inner
def _acting(commands: Array, t: float) -> complex:
    """Return the velocity of the command that acts at time `t`."""
    k = len(commands) - 1
    while k and commands[k, 0] > t:
        k -= 1
    return complex(commands[k, 1], commands[k, 2])


@inner
def _infer_yaw(model: np.record, seen: complex, asked: complex, tolerance: float) -> None:
    """Tell which way a base faces from the way that it goes, and the way that it is asked to.

    While it brakes or reverses the two may differ, so then it keeps the yaw of its commands.
    """
    lagged = complex(model.lagged[0], model.lagged[1])
    fastest = max(abs(lagged), math.hypot(model.twist[0], model.twist[1])) + tolerance
    if math.isnan(model.yaw) or (lagged * asked.conjugate()).real > 0:
        model.yaw = cmath.phase(seen) - cmath.phase(lagged)
    elif (seen / unit(model.yaw) * asked.conjugate()).real < -fastest * abs(asked):
        model.yaw = cmath.phase(seen) - cmath.phase(asked)  # it does not brake: the yaw was wrong


@inner
def _correct(model: np.record, part: int, seen: float, tolerance: float) -> None:
    """Change one part of the twist by as much as noise and lag cannot explain what is seen."""
    low = min(model.twist[part], model.lagged[part]) - tolerance
    high = max(model.twist[part], model.lagged[part]) + tolerance
    surprise = seen - min(max(seen, low), high)
    model.twist[part] += surprise
    model.lagged[part] += surprise


@kernel
def carry_forward(
    models: Array, bodies: Array, commands: Array, until: float, points: Array
) -> None:
    """Move the models on to the moment at which the next command acts, and note their ways."""
    for n, model in enumerate(models):
        state, model.count = _follow(model, bodies[0], commands, until, points[n, : POINTS // 2])
        _store(model, state)


@subroutine
def stop_after(
    model: np.record, body: np.record, command: Command, period: float, points: Array
) -> Trajectory:
    """Return the trajectory of a model that follows a command for one period, and then brakes."""
    state, velocity = _state(model), complex(command[0], command[1])
    if model.instant:
        state = State(state.t, state.position, state.yaw, velocity, command[2])
    count = _add(points, model.count, body, state)
    last, count = _drive(state, model, body, command, period, points, count)
    braking = max(abs(last.velocity) / body.braking, abs(last.turn) / body.angular_braking)
    rest, count = _drive(last, model, body, (0.0, 0.0, 0.0), braking, points, count)
    pace = abs(last.velocity) + body.radius * abs(last.turn)
    overrun = _moved(rest, last.velocity, last.turn, OVERRUN / pace if pace else 0.0)
    count = _add(points, count, body, overrun)
    return Trajectory(points[:count], model.count, abs(velocity))


@subroutine
def _follow(
    model: np.record, body: np.record, commands: Array, until: float, points: Array
) -> tuple[State, int]:
    state = _state(model)
    count = _add(points, 0, body, state)
    for k in range(len(commands)):
        end = min(commands[k + 1, 0], until) if k + 1 < len(commands) else until
        if end > state.t:
            command = commands[k, 1], commands[k, 2], commands[k, 3]
            state, count = _drive(state, model, body, command, end - state.t, points, count)
    return state, count


@subroutine
def _drive(
    state: State,
    model: np.record,
    body: np.record,
    command: Command,
    seconds: float,
    points: Array,
    count: int,
) -> tuple[State, int]:
    """Follow one command for so many seconds."""
    steps = min(math.ceil(seconds / _STEP), _MOST_STEPS)
    for _ in range(steps):
        state = _step(state, model, body, command, seconds / steps)
        count = _add(points, count, body, state)
    return state, count


@inner
def _step(state: State, model: np.record, body: np.record, command: Command, dt: float) -> State:
    change, spin = complex(command[0], command[1]) - state.velocity, command[2] - state.turn
    slows = (change * state.velocity.conjugate()).real < 0
    linear = abs(change) / (body.braking if slows else model.briskness * body.acceleration)
    angular = abs(spin) / body.angular_braking
    if model.coupled:
        linear = angular = max(linear, angular)
    velocity = state.velocity + change * dt / max(linear, dt)
    turn = state.turn + spin * dt / max(angular, dt)
    # The mean over the step, of which the change may take only a part.
    mean_velocity = velocity - (velocity - state.velocity) * min(linear / dt, 1.0) / 2
    mean_turn = turn - (turn - state.turn) * min(angular / dt, 1.0) / 2
    t, position, yaw, _, _ = _moved(state, mean_velocity, mean_turn, dt)
    return State(t, position, yaw, velocity, turn)


@inner
def _moved(state: State, velocity: complex, turn: float, dt: float) -> State:
    position = state.position + velocity * dt * unit(state.yaw + turn * dt / 2)
    return State(state.t + dt, position, state.yaw + turn * dt, state.velocity, state.turn)


@inner
def _add(points: Array, count: int, body: np.record, state: State) -> int:
    pose = state.position.real, state.position.imag, state.yaw
    return add_point(points, count, body, state.t, pose, abs(state.velocity))


@inner
def _state(model: np.record) -> State:
    velocity = complex(model.twist[0], model.twist[1])
    return State(model.t, complex(model.x, model.y), model.yaw, velocity, model.twist[2])


@inner
def _store(model: np.record, state: State) -> None:
    model.t, model.yaw = state.t, state.yaw
    model.x, model.y = state.position.real, state.position.imag
    model.twist[0], model.twist[1] = state.velocity.real, state.velocity.imag
    model.twist[2] = state.turn
