"""How far the memory is to be trusted for one agent, by how its earlier forecasts turned out.

Precedents move the end of a forecast by d, and the agent ends up y from where the model alone had
it. Trust is the least-squares k in y = k d, which starts at 1. So where the model does better than
the precedents, as it can for a smooth robot without habits, the forecast goes back to it.
"""

import numpy as np

from intent_monitor.base.kernels import inner, record

TRIAL = record(
    "due",  # s: the time that the forecast under trial is for
    *("x", "y", "dx", "dy"),  # m: where the model had the agent then, and d
    "weight",  # the precedents' share in it, before trust; 0 if none is under trial
    *("yd", "dd"),  # fading sums of y·d and d·d
)
"""A new agent's is all zeros."""

_PRIOR = 10.0  # trials that the first trust weighs as much as
_MEMORY = 50.0  # trials over which one fades
_GAIN = 1.2  # on k: the most likely way follows a majority of the paths, and not their mean
_LEAST = 0.1  # so that trials go on, and trust can come back
_LATEST = 1.0  # s after which a pose is too late to judge a forecast by


@inner
def trust(trial: np.record) -> float:
    """Return the factor on the precedents' share."""
    return float(min(max((_GAIN * trial.yd + _PRIOR) / (trial.dd + _PRIOR), _LEAST), 1.0))


@inner
def begin_trial(trial: np.record, due: float, end: complex, d: complex, weight: float) -> None:
    """Note a forecast, to be judged at the time `due`."""
    trial.due, trial.weight = due, weight
    trial.x, trial.y, trial.dx, trial.dy = end.real, end.imag, d.real, d.imag


@inner
def end_trial(trial: np.record, now: np.record, horizon: float) -> None:
    """Judge the forecast under trial by the agent's `MOTION`, if its time has come."""
    late = now.t - trial.due
    if trial.weight and 0 <= late <= _LATEST:
        y = complex(now.x - late * now.vx - trial.x, now.y - late * now.vy - trial.y)
        d, kept = complex(trial.dx, trial.dy), 1 - trial.weight / _MEMORY
        weight = trial.weight / ((abs(y) + abs(d)) / 2 + 1e-3) ** 2  # no trial outweighs the rest
        trial.yd = kept * trial.yd + weight * (y * d.conjugate()).real
        trial.dd = kept * trial.dd + weight * abs(d) ** 2
    if not -horizon - _LATEST < late < 0:
        trial.weight = 0.0
