"""Scores a scene's forecasts on the poses that were kept back."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from intent_monitor.files.recording import Pose, instants
from intent_monitor.monitor import Monitor
from intent_monitor.offline.evaluation.baseline import position_at
from intent_monitor.offline.evaluation.naming import Naming
from intent_monitor.offline.evaluation.site import tracks_of
from intent_monitor.offline.playback import update
from intent_monitor.prediction.memory.sampling import MAX_GAP
from intent_monitor.scene.tables import Tables

_HISTORY, _SPACING = 2.0, 1.0  # s: of track before a scored forecast, and between two
_SHORTEST_STEP = 0.09  # s between the poses that are played: more would tell no more


def thinned(poses: Iterable[Pose]) -> list[Pose]:
    """Return each agent's poses in time order, at about 10 Hz or less."""
    latest, kept = dict[str, float](), []
    for pose in poses:
        if pose.t >= latest.get(pose.agent, -np.inf) + _SHORTEST_STEP:
            latest[pose.agent] = pose.t
            kept.append(pose)
    return kept


def errors(
    tables: Tables, poses: Sequence[Pose], naming: Naming | None = None
) -> Iterator[float | None]:
    """Yield for each pose the metres by which its forecast missed at the horizon, if it is scored.

    Which are scored depends on the poses and the horizon alone. `naming` is given each result.
    """
    tracks, horizon = tracks_of(poses), tables.scene.settings.horizon
    due = {agent: track[0, 0] + _HISTORY for agent, track in tracks.items()}
    monitor = Monitor(tables)
    batches = (step for step in instants(poses) if isinstance(step, list))
    for result in (result for batch in batches for result in update(monitor, batch)):
        t, track, error = result.t, tracks[result.agent], None
        if due[result.agent] <= t <= track[-1, 0] - horizon:
            due[result.agent] = t + _SPACING
            first, last = np.searchsorted(track[:, 0], [t, t + horizon])
            if np.diff(track[first : last + 1, 0]).max() <= MAX_GAP:
                truth = position_at(track[first : last + 1], t + horizon)
                error = float(np.linalg.norm(truth - result.forecast.position(horizon)))
        if naming:
            naming.add(result)
        if t == track[-1, 0]:
            monitor.remove(result.agent)
        yield error
