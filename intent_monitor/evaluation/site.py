"""Accuracy and calibration on a user's own scene and tracks, beside constant velocity."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from intent_monitor.errors import MonitorError
from intent_monitor.evaluation import baseline
from intent_monitor.files.recording import Pose, Recording
from intent_monitor.inference.draws import scatter
from intent_monitor.inference.inertial.calibration import rank
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables
from intent_monitor.playback import play
from intent_monitor.result import Result
from intent_monitor.safety.contacts import region_contacts
from intent_monitor.scene import Scene
from intent_monitor.world.regions import Region

HISTORY, SPACING, MAX_GAP = 2.0, 1.0, 2.5
"""Seconds: of track before a scored forecast, between two, and of the longest gap within one."""
_SHARES = np.arange(1, 7) / 6  # of the horizon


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
    zones: list[tuple[Region, float, bool]]
    """For each restricted region that the agent is not in: its risk, and whether it entered."""
    radius: float


def tracks_of(poses: Iterable[Pose]) -> dict[str, Array]:
    """Return each agent's rows of (t, x, y)."""
    rows = defaultdict(list)
    for t, agent, x, y, *_ in poses:
        rows[agent].append((t, x, y))
    return {agent: np.array(sorted(track)) for agent, track in rows.items()}


def windows(scene: Scene, recording: Recording) -> Iterator[Window]:
    """Play a recording through a new monitor, and yield each forecast whose outcome it holds."""
    events = list(recording.events)
    tracks = tracks_of(event for event in events if isinstance(event, Pose))
    due = {agent: track[0, 0] + HISTORY for agent, track in tracks.items()}
    for result, tables in play(scene, Recording(events)):
        track, end = tracks[result.agent], result.t + scene.settings.horizon
        if due[result.agent] <= result.t and end <= track[-1, 0]:
            first, last = np.searchsorted(track[:, 0], [result.t - HISTORY, end])
            if np.diff(track[max(first - 1, 0) : last + 1, 0]).max() <= MAX_GAP:
                due[result.agent] = result.t + SPACING
                yield _window(result, tables, track)


def _window(result: Result, tables: Tables, track: Array) -> Window:
    forecast, radius = result.forecast, tables.scene.settings.agent_radius
    times = _SHARES * forecast.horizon
    truth = baseline.position_at(track, result.t + times)
    way = baseline.position_at(track, result.t + np.linspace(0, forecast.horizon, 31))[None]
    zones = [
        (zone, result.risks[zone.name], bool(entry < np.inf))
        for zone in tables.regions
        if zone.restricted and (entry := _entries(zone, way, radius)[0]) > 0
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
        radius=radius,
    )


def _entries(zone: Region, paths: Array, radius: float) -> Array:
    steps = np.empty(len(paths))
    region_contacts(zone.edges, np.ascontiguousarray(paths), radius + zone.margin, steps)
    return steps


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
        (
            risk,
            np.isfinite(_entries(zone, np.vstack([w.here, path]) + spread, w.radius)).mean(),
            entered,
        )
        for w, path in zip(found, paths, strict=True)
        for zone, risk, entered in w.zones
    ]
    risks, guesses, entered = np.array(events).reshape(-1, 3).T
    if events:
        ours, theirs = ours | _calibration(risks, entered), theirs | _calibration(guesses, entered)
    counts = {"forecasts": len(found), "horizon": horizon, "entries": int(entered.sum())}
    return counts | {"monitor": ours, "constant velocity": theirs}


def _accuracy(errors: Array, densities: Array, ranks: Array) -> dict[str, float]:
    return {
        "mean error [m]": errors.mean(),
        "final error [m]": errors[:, -1].mean(),
        "log density of the truth [nats]": np.log(densities.clip(baseline.FLOOR)).mean(),
        "truth inside the 50% region": (ranks <= 0.5).mean(),
        "truth inside the 90% region": (ranks <= 0.9).mean(),
    }


def _calibration(risks: Array, entered: Array) -> dict[str, float]:
    tenths = (10 * risks).astype(int).clip(max=9)
    return {
        "Brier score of restricted entry": ((risks - entered) ** 2).mean(),
        "its calibration error": np.abs(np.bincount(tenths, risks - entered)).sum() / len(risks),
    }
