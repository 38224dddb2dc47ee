"""An agent's few most likely paths: its particles, clustered by bisecting k-means."""

from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.prediction.forecast import Forecast, sample_paths

_MOMENTS = 7
_ONE_WAY = 0.25  # m: paths with no more deviation than this along any axis are not told apart
_ROUNDS = 3


class Mode(NamedTuple):
    """One way that an agent may go."""

    weight: float
    """Its probability."""
    times: Array
    """(k,) in seconds after the pose, from 0 to the horizon."""
    points: Array
    """(k, 2): the mean position at each time, in the map frame."""
    spread: Array
    """(k,): the standard deviation about each point along one axis, in metres."""


def likely_paths(forecast: Forecast, most: int = 3) -> list[Mode]:
    """Return up to `most` modes, the heaviest first. Their weights sum to 1."""
    paths = sample_paths(forecast).points
    last = paths.shape[1] - 1
    steps = np.linspace(0, last, min(_MOMENTS, last + 1)).round().astype(int)
    origin, times = paths[0, 0], steps * (forecast.horizon / last)
    offsets = (paths[:, steps] - origin).reshape(len(paths), -1)
    labels = _cluster(offsets, most)
    means, sizes = _means(offsets, labels), np.bincount(labels)
    variances = _means((offsets - means[labels]) ** 2, labels)
    spreads = np.sqrt((variances[:, ::2] + variances[:, 1::2]) / 2)
    return [
        Mode(float(sizes[k] / len(paths)), times, means[k].reshape(-1, 2) + origin, spreads[k])
        for k in np.argsort(-sizes, kind="stable")
        if sizes[k]
    ]


def _cluster(paths: Array, most: int) -> Array:
    """Label each row. The worst cluster is cut across its longest axis, and the cut refined."""
    labels, errors = np.zeros(len(paths), int), np.ones(len(paths))
    for new in range(1, most):
        worst = np.flatnonzero(labels == np.bincount(labels, errors).argmax())
        centred = paths[worst] - paths[worst].mean(axis=0)
        variances, axes = np.linalg.eigh(centred.T @ centred / len(worst))
        if variances[-1] / (paths.shape[1] / 2) <= _ONE_WAY**2:
            break
        labels[worst[centred @ axes[:, -1] > 0]] = new
        for _ in range(_ROUNDS):
            means = _means(paths, labels)
            labels = ((means**2).sum(axis=1) - 2 * paths @ means.T).argmin(axis=1)
        errors = ((paths - means[labels]) ** 2).sum(axis=1)
    return labels


def _means(values: Array, labels: Array) -> Array:
    members = labels == np.arange(labels.max() + 1)[:, None]
    means: Array = members @ values / np.maximum(members.sum(axis=1, keepdims=True), 1)
    return means
