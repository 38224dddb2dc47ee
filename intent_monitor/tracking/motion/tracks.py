"""The motion of every agent, estimated from its poses."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, in_parallel, inner, kernel
from intent_monitor.base.settings import Settings
from intent_monitor.base.slots import Slots
from intent_monitor.base.thresholds import STANDSTILL
from intent_monitor.tracking.motion import bank
from intent_monitor.tracking.motion.bank import UNKNOWN_RATE, Reading
from intent_monitor.tracking.motion.kalman import FILTER, squared
from intent_monitor.tracking.motion.screen import screen
from intent_monitor.tracking.motion.source import learn_source
from intent_monitor.tracking.motion.state import (
    CORRECTED,
    FIRST,
    FOLLOWED,
    JUMPED,
    MOTION,
    REPEATED,
    STRAY,
)

_POSITION, _YAW = range(2)
_KNOWN_WAY = 1.0  # s between two poses, up to which the agent is taken to have gone straight
_INTERVAL_GAIN = 0.2  # the share of the latest interval in the typical one
_GAP, _EARLY = 2.5, 0.5  # typical intervals, over which a pose is late, and under which early
_TOGETHER = 0.06  # s between the poses of a burst, at most; AMCL also speeds up after a silence
_LONGEST_INTERVAL = 2.0  # s
_SETTLING = 0.35  # s after a start, in which a change of the velocity is not the agent's doing
_TAIL = 4.0  # degrees of freedom of a noisy source's errors


class Filters(NamedTuple):
    """The arrays of `Tracks`, by slot."""

    motion: Array
    banks: Array
    """The banks of the position and the yaw: as they are, and as they were before a late pose."""
    jump_speed: float
    constants: Array


class Tracks:
    """The filters of all agents. `motion` holds a `MOTION` record for each slot."""

    def __init__(self, slots: Slots, constants: Constants | None = None) -> None:
        self.motion = slots.column(np.zeros((), MOTION))
        self._banks = slots.column(np.zeros((2, 2, *bank.SHAPE), FILTER))
        self._constants = (constants or Constants()).packed()

    def update(self, slots: Array, poses: Array, settings: Settings) -> None:
        """Take in a later `POSE` of each agent, or the first of one in a blank slot."""
        in_parallel(follow, len(slots), slots, poses, self.filters(settings))

    def filters(self, settings: Settings) -> Filters:
        """Return what `follow` works on. It is valid until a slot is taken."""
        return Filters(self.motion.data, self._banks.data, settings.jump_speed, self._constants)


@kernel
def follow(start: int, stop: int, slots: Array, poses: Array, filters: Filters) -> None:
    """Take in the poses of some rows of a batch."""
    c = filters.constants[0]
    for row in range(start, stop):
        now, banks, pose = filters.motion[slots[row]], filters.banks[slots[row], 0], poses[row]
        now.event = screen(now, pose, filters.jump_speed)
        if now.event == FIRST:
            now.raw_x, now.raw_y, now.changed = pose.x, pose.y, pose.t
        elif learn_source(now, pose):  # what was filtered so far were halts and leaps
            now.event = JUMPED
            now.vx, now.vy = now.step_x / now.step_time, now.step_y / now.step_time
        now.dt, now.t = (0.0 if now.event == FIRST else pose.t - now.t), pose.t
        if now.event != FOLLOWED:
            now.burst_until = -math.inf
        if now.event != FOLLOWED or not _undo_delay(now, filters.banks[slots[row]]):
            usual = now.interval or now.dt
            usual += _INTERVAL_GAIN * (min(now.dt, _GAP * usual) - usual)
            now.interval = min(usual, _LONGEST_INTERVAL)
        now.from_x, now.from_y, now.age = now.pose_x, now.pose_y, now.age + now.dt
        if now.event in (STRAY, REPEATED):
            _coast(now, pose)
            continue
        if now.event == FOLLOWED:
            _filter(now, banks, pose, c)
        else:
            _relocate(now, banks, pose, c)
        _describe(now, c)
        now.pose_x, now.pose_y = (now.x, now.y) if now.noise else (pose.x, pose.y)
        if now.event != FOLLOWED or now.dt > _KNOWN_WAY:
            now.from_x, now.from_y = now.pose_x, now.pose_y
        now.yaw = pose.yaw
        now.pose_sd = pose.position_sd if pose.position_sd > 0 else 0.0
        now.followed, now.strayed = pose.t, math.inf


@inner
def _undo_delay(now: np.record, banks: Array) -> bool:
    """Let the newest pose of a burst take the place of the late one that began it.

    Poses that were held up arrive together, and only the last has a true stamp. Return whether
    this pose is in such a burst.
    """
    if now.dt > _GAP * now.interval > 0:
        now.burst_until = now.t + now.dt
    if now.t >= now.burst_until:
        return False
    burst = now.dt < min(_EARLY * now.interval, _TOGETHER)
    if burst:
        now.followed, now.yaw = now.held_t, now.held_yaw
    else:
        now.held_t, now.held_yaw = now.followed, now.yaw
    source, target = banks[int(burst)].reshape(-1), banks[1 - int(burst)].reshape(-1)
    for n in range(len(source)):
        target[n] = source[n]
    return bool(burst)


@inner
def _coast(now: np.record, stray: np.record) -> None:
    """Go on at the present velocity, and remember the stray."""
    now.stray_x, now.stray_y, now.strayed = stray.x, stray.y, min(now.strayed, stray.t)
    now.pose_x = now.x = now.x + now.vx * now.dt
    now.pose_y = now.y = now.y + now.vy * now.dt


@inner
def _relocate(now: np.record, banks: Array, pose: np.record, c: Constants) -> None:
    """Move the track to a pose. Its velocity is kept, but the next pose can overrule it."""
    velocity, twist = complex(now.vx, now.vy), _twist(pose)
    if not math.isnan(twist.real):
        velocity = twist
    elif not math.isnan(pose.yaw - now.yaw):
        velocity *= _unit(pose.yaw - now.yaw)
    for signal in range(len(banks)):
        if now.event != JUMPED:
            bank.forget(banks[signal])
    bank.restart(banks[_POSITION], complex(pose.x, pose.y), velocity)
    bank.restart(banks[_YAW], complex(pose.yaw, 0.0), 0j)
    if now.event == FIRST:
        now.jitter, now.agility = bank.SENSORS[len(bank.SENSORS) // 2, 0], c.typical_agility
    now.x, now.y, now.vx, now.vy = pose.x, pose.y, velocity.real, velocity.imag
    now.ax = now.ay = now.yaw_rate = now.age = now.dt = 0.0
    now.position_sd, now.velocity_sd = now.jitter, UNKNOWN_RATE


@inner
def _filter(now: np.record, banks: Array, pose: np.record, c: Constants) -> None:
    """Update the bank of the position, and that of the yaw if this pose and the last have one."""
    dt, has_yaw = pose.t - now.followed, not math.isnan(pose.yaw - now.yaw)
    turn = _wrapped(pose.yaw - now.yaw) if has_yaw else 0.0
    # A yaw that stays exactly 0 may be an orientation that nobody has set.
    heading = _unit(pose.yaw) if has_yaw and (pose.yaw or now.yaw) else 0j
    late = dt - now.interval
    position, floor = complex(pose.x, pose.y), now.noise**2
    if floor:  # Student's weights: the further off a pose is, the noisier it is taken to be
        miss = squared(position - complex(now.x, now.y) - now.dt * complex(now.vx, now.vy))
        floor += miss / _TAIL
    reading = Reading(position, 2, dt, late, _twist(pose), heading, _unit(turn / 2), floor)
    if not has_yaw:
        now.yaw_rate = 0.0
        bank.restart(banks[_YAW], complex(pose.yaw, 0.0), 0j)
    for signal in range(1 + has_yaw):
        if signal == _YAW:
            near = banks[_YAW, 0, bank.MIXTURE].p.real
            yaw = complex(near + _wrapped(now.yaw - near) + turn, 0.0)  # counts whole turns
            reading = Reading(yaw, 1, dt, late, complex(pose.yaw_rate, 0.0), 0j, 1 + 0j, 0.0)
        estimate = bank.update(banks[signal], reading, c)
        if signal == _YAW:
            now.yaw_rate = estimate.rate.real
        else:
            _take(now, estimate, dt, c)


@inner
def _take(now: np.record, estimate: bank.Estimate, dt: float, c: Constants) -> None:
    """Take over what the bank of the position has estimated."""
    if now.age - dt >= _SETTLING:
        # τ da/dt + a = dv/dt
        keep = c.trend_time / (c.trend_time + dt)
        now.ax = keep * (now.ax + (estimate.rate.real - now.vx) / c.trend_time)
        now.ay = keep * (now.ay + (estimate.rate.imag - now.vy) / c.trend_time)
    now.x, now.y = estimate.value.real, estimate.value.imag
    now.vx, now.vy = estimate.rate.real, estimate.rate.imag
    now.position_sd, now.velocity_sd = estimate.value_sd, estimate.rate_sd
    now.jitter, now.aided = estimate.jitter, estimate.aided
    if estimate.corrected > 1 / 2:
        now.event = CORRECTED


@inner
def _describe(now: np.record, c: Constants) -> None:
    """Update what follows from the velocity and the acceleration."""
    speed2 = squared(complex(now.vx, now.vy))
    # ω = cross(v, a) / |v|², unless the yaw shows it sooner
    curving = (now.vx * now.ay - now.vy * now.ax) / (speed2 + now.velocity_sd * now.velocity_sd)
    now.turn_rate = now.aided * now.yaw_rate + (1 - now.aided) * curving
    if now.age - now.dt > _SETTLING:
        # A mean over the agent's age at first, and then over a fixed memory.
        gain = 1 - math.exp(-now.dt / min(now.age - _SETTLING, c.agility_memory))
        power = now.agility * now.agility
        now.agility = math.sqrt(power + gain * (squared(complex(now.ax, now.ay)) - power))
    # P(moving) = v⁴ / (v⁴ + v₀⁴): one that sways as it stands has a higher v₀, less so on wheels
    slow = STANDSTILL + c.sway_time * now.agility / (1 + now.aided / 2)
    now.moving = speed2 * speed2 / (speed2 * speed2 + (slow * slow) * (slow * slow))
    now.rested = now.rested + now.dt if now.moving < 1 / 2 else 0.0


@inner
def _twist(pose: np.record) -> complex:
    """Return odometry's velocity in the map frame, or NaN."""
    return _unit(pose.yaw) * complex(pose.forward, pose.left)


@inner
def _unit(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@inner
def _wrapped(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi
