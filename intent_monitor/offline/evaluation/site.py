"""Accuracy and calibration on a user's own scene and tracks, beside constant velocity."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.offline.evaluation import baseline
from intent_monitor.offline.evaluation.drives import Drive
from intent_monitor.offline.evaluation.reliability import Reliability
from intent_monitor.prediction.draws import scatter
from intent_monitor.prediction.inertial.calibration import rank
from intent_monitor.result import Result
from intent_monitor.scene.tables import Tables
from intent_monitor.world.regions import Region

HISTORY, SPACING, MAX_GAP = 2.0, 1.0, 2.5
"""Seconds: of track before a scored forecast, between two, and of the longest gap within one."""
_SHARES = np.arange(1, 7) / 6  # of the horizon


class Approach(NamedTuple):
    """The risk of one restricted region, and what came of it."""

    zone: Region
    radius: float
    """That of the agent, as far as it must keep out."""
    risk: float
    entered: bool


class Window(NamedTuple):
    """One forecast and what came of it."""

    here: Array
    velocities: Array
    truth: Array
    """(times, 2)"""
    errors: Array
    densities: Array
    rank: float
    """See `rank`; at half the horizon."""
    zones: list[Approach]
    """For each restricted region that the agent is not in."""


def tracks_of(poses: Iterable[Pose]) -> dict[str, Array]:
    """Return each agent's rows of (t, x, y)."""
    rows = defaultdict(list)
    for t, agent, x, y, *_ in poses:
        rows[agent].append((t, x, y))
    return {agent: np.array(sorted(track)) for agent, track in rows.items()}


def window(result: Result, drive: Drive) -> Window | None:
    """Return a forecast beside its outcome, if the track holds that."""
    t, track, horizon = result.t, drive.track, drive.tables.scene.settings.horizon
    if not track[0, 0] + HISTORY <= t <= track[-1, 0] - horizon:
        return None
    first, last = np.searchsorted(drive.times, [t - HISTORY, t + horizon])
    if np.diff(drive.times[max(first - 1, 0) : last + 1]).max() > MAX_GAP:
        return None
    forecast, times = result.forecast, _SHARES * horizon
    truth, way = drive.at(t + times), drive.at(t + np.linspace(0, horizon, 31))
    zones = [
        Approach(zone, radius, result.risks[zone.name], bool(entries(zone, way, radius)))
        for zone, radius in fixed_zones(drive.tables, drive.radius)
        if not entries(zone, way[[0, 0]], radius)
    ]
    return Window(
        here=np.array(result.position),
        velocities=baseline.velocities(track, result.t),
        truth=truth,
        errors=np.linalg.norm([forecast.position(t) for t in times] - truth, axis=1),
        densities=np.array(
            [forecast.density(t, [p])[0] for t, p in zip(times, truth, strict=True)]
        ),
        rank=rank(forecast, times[2], truth[2]),
        zones=zones,
    )


def fixed_zones(tables: Tables, radius: float) -> Iterator[tuple[Region, float]]:
    """Yield the regions that are always restricted, each with the radius that must keep out."""
    centre_only = tables.scene.settings.keepout_extent == "centre"
    for zone in tables.regions:
        if zone.restricted and not zone.active_while:
            yield zone, 0.0 if zone.painted and centre_only else radius


def entries(zone: Region, paths: Array, radius: float) -> Array:
    """Return whether a disc touches the region along each of `paths` (..., points, 2)."""
    return np.asarray(
        shapely.distance(zone.core, shapely.linestrings(paths)) <= radius + zone.margin
    )


def figures(found: list[Window], horizon: float) -> dict[str, Any]:
    """Return each measure for the monitor and for constant velocity."""
    if not found:
        raise MonitorError(
            f"there is nothing to score: that takes a track of {HISTORY + horizon:g} s with no gap "
            f"of over {MAX_GAP:g} s"
        )
    here, velocities, truth, errors, densities, ranks = map(
        np.array, list(zip(*found, strict=True))[:6]
    )
    paths = here[:, None, None] + velocities[:, :, None] * (_SHARES * horizon)[:, None]
    misses = np.linalg.norm(paths - truth[:, None], axis=-1)
    best = misses.mean(axis=(0, 2)).argmin()
    paths, misses = paths[:, best], misses[:, best]
    scales = np.array([baseline.best_scale(column) for column in misses.T])
    ours = _accuracy(errors, densities, ranks)
    theirs = _accuracy(
        misses, baseline.student(misses, scales), baseline.within(misses, scales)[:, 2]
    )

    spread = scatter(256, baseline.DOF)[:, None] * np.array([0, *scales])[:, None]
    events = [
        (risk, entries(zone, np.vstack([w.here, path]) + spread, radius).mean(), entered)
        for w, path in zip(found, paths, strict=True)
        for zone, radius, risk, entered in w.zones
    ]
    risks, guesses, entered = np.array(events).reshape(-1, 3).T
    stated, guessed = Reliability(), Reliability()
    stated.add(risks, entered)
    guessed.add(guesses, entered)
    if events:
        ours, theirs = ours | _calibration(stated), theirs | _calibration(guessed)
    coverage = [
        {"stated": share, "observed": (ranks <= share).mean(), "cases": len(found)}
        for share in np.arange(1, 10) / 10
    ]
    return {
        "forecasts": len(found),
        "horizon": horizon,
        "entries": stated.events,
        "monitor": ours,
        "constant velocity": theirs,
        "reliability": {"truth in a forecast region": coverage, "restricted entry": stated.curve()},
    }


def _accuracy(errors: Array, densities: Array, ranks: Array) -> dict[str, float]:
    return {
        "mean error [m]": errors.mean(),
        "final error [m]": errors[:, -1].mean(),
        "log density of the truth [nats]": np.log(densities.clip(baseline.FLOOR)).mean(),
        "truth inside the 50% region": (ranks <= 0.5).mean(),
        "truth inside the 90% region": (ranks <= 0.9).mean(),
    }


def _calibration(risks: Reliability) -> dict[str, float]:
    return {
        "Brier score of restricted entry": risks.brier,
        "its calibration error": risks.calibration_error,
    }
