"""Replaces a share of a forecast's particles with the ways that the precedents went on."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.prediction.memory.search import NEIGHBOURS, Matches, lead_over
from intent_monitor.prediction.memory.trust import begin_trial, end_trial, trust
from intent_monitor.prediction.model import Agents
from intent_monitor.scene.memory import PERIOD

MAX_SHARE = 0.85
"""The model always keeps the rest, for the day on which an agent breaks its habit."""
_HALF_EVIDENCE = 0.15  # the sum of weights at which the memory takes half of its share
_MERGE_LENGTH = 40.0  # m over which an agent closes in on its precedent's track
_OWN_PACE = 0.6  # the power on the ratio of their speeds, at which it follows that
_VELOCITY_TIME = 2.0  # s for which it keeps its own velocity
_STEADYING = 0.2  # share of the mean velocity in that, against a tracker's noise
_SCATTER = 0.15  # share of a replaced particle's offset from the mean that it keeps


class BatchParticles(NamedTuple):
    """The particles of a batch (see `Forecasts`), and working space for each row."""

    offsets: Array
    origins: Array
    horizon: float
    paths: Array
    """(rows, steps + 1, 2, `NEIGHBOURS`): the continuation of each precedent."""
    sources: Array
    """(rows, particles): the precedent that each particle follows, or -1."""

    @classmethod
    def of(cls, offsets: Array, origins: Array, horizon: float) -> "BatchParticles":
        """Return them with their working space."""
        rows, moments, _, count = offsets.shape
        paths = np.empty((rows, moments, 2, NEIGHBOURS), np.float32)
        return cls(offsets, origins, horizon, paths, np.empty((rows, count), np.int8))


class Recalled(NamedTuple):
    """What the memory has for a batch."""

    samples: Array
    matches: Matches
    trials: Array
    """`TRIAL` records by slot."""


@kernel
def continue_precedents(
    start: int, stop: int, agents: Agents, recalled: Recalled, particles: BatchParticles
) -> None:
    """Amend the offsets of each row, as far as it has evidence."""
    samples, matches, trials = recalled
    for row in range(start, stop):
        now, trial, offsets = agents.motion[row], trials[agents.slots[row]], particles.offsets[row]
        found, sources = matches.precedents[row], particles.sources[row]
        end_trial(trial, now, particles.horizon)
        used, share = _allot(found, matches.stretch, trust(trial), sources)
        if not used:
            continue
        for rank in range(used):
            _continue(samples, found[rank].place, matches.states[row], particles, row, rank)
        before = _mean_end(offsets)
        _replace(offsets, particles.paths[row], sources)
        if not trial.weight:
            end = complex(particles.origins[row, 0], particles.origins[row, 1]) + before
            d = (_mean_end(offsets) - before) / share
            begin_trial(trial, now.t + particles.horizon, end, d, share / trust(trial))


@inner
def _mean_end(offsets: Array) -> complex:
    return complex(offsets[-1, 0].mean(), offsets[-1, 1].mean())


@inner
def _weight(precedent: np.record, stretch: float) -> float:
    return float(1 / (1 + precedent.distance / (2 * stretch)) ** 4)


@inner
def _allot(found: Array, stretch: float, trusted: float, sources: Array) -> tuple[int, float]:
    """Share out evenly spaced particles by weight.

    Return one more than the last rank in use, and the share of the particles that were taken.
    """
    evidence = 0.0
    for precedent in found:
        evidence += _weight(precedent, stretch)
    taken = int(len(sources) * MAX_SHARE * trusted * evidence / (evidence + _HALF_EVIDENCE))
    sources[:] = -1
    rank, below = -1, 0.0
    for n in range(taken):
        share = (n + 0.5) / taken
        while below < share * evidence:
            rank += 1
            below += _weight(found[rank], stretch)
        sources[int(share * len(sources))] = rank
    return rank + 1, taken / len(sources)


@inner
def _continue(
    samples: Array, place: int, now: np.record, particles: BatchParticles, row: int, rank: int
) -> None:
    """Write the path p(t) = q(lead + rate t) + e^(-s/L) (gap + T (1 - e^(-t/T)) dv).

    q is the precedent's track, `rate` suits it to the agent's speed, and s is the way gone. The
    agent is `lead` seconds further along it, `gap` beside it, and faster by dv.
    """
    path, past = particles.paths[row], samples[place]
    speed = math.sqrt(now.mean_vx**2 + now.mean_vy**2)
    rate = ((speed + 0.1) / (math.hypot(past.mean_vx, past.mean_vy) + 0.1)) ** _OWN_PACE
    lead = lead_over(now, past)
    gap_x, gap_y = now.x - past.x - lead * past.vx, now.y - past.y - lead * past.vy
    dv = _velocity(now) - rate * _velocity(past)
    dt = particles.horizon / (len(path) - 1)
    merging, settling = math.exp(-speed * dt / _MERGE_LENGTH), math.exp(-dt / _VELOCITY_TIME)
    apart, drift = 1.0, 0.0
    for k in range(1, len(path)):
        lead += rate * dt
        while lead > 0 and past.next >= 0:
            past, lead = samples[past.next], lead - PERIOD
        # Back from the first sample after that time, or straight on from the track's end.
        x, y = past.x + lead * past.vx, past.y + lead * past.vy
        apart, drift = apart * merging, _VELOCITY_TIME + settling * (drift - _VELOCITY_TIME)
        path[k, 0, rank] = x + apart * (gap_x + drift * dv.real) - particles.origins[row, 0]
        path[k, 1, rank] = y + apart * (gap_y + drift * dv.imag) - particles.origins[row, 1]


@inner
def _velocity(sample: np.record) -> complex:
    latest, mean = complex(sample.vx, sample.vy), complex(sample.mean_vx, sample.mean_vy)
    return latest + _STEADYING * (mean - latest)


@inner
def _replace(offsets: Array, paths: Array, sources: Array) -> None:
    for k in range(1, len(offsets)):
        for axis in range(2):
            values, path, total = offsets[k, axis], paths[k, axis], np.float32(0)
            for i in range(len(values)):
                total += values[i]
            mean = total / np.float32(len(values))
            for i in range(len(values)):
                if sources[i] >= 0:
                    values[i] = path[np.uint8(sources[i])] + np.float32(_SCATTER) * (
                        values[i] - mean
                    )
