"""Track files: tables of poses, as programs, ROS tools and spreadsheets save them."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from intent_monitor.base.errors import FileError, MonitorError, TooLargeError, suggestion
from intent_monitor.base.kernels import Array
from intent_monitor.base.names import without_patterns
from intent_monitor.base.slots import MAX_AGENTS
from intent_monitor.files.columns import counts_frames, parse_requests, words
from intent_monitor.files.identities import find_id_column
from intent_monitor.files.layout import LineError, as_number
from intent_monitor.files.recording import Choice, Pose, Recording
from intent_monitor.files.repairs import (
    FULL_TURN,
    clock_offsets,
    heading_is_unset,
    mend_clock,
    yaws_per_radian,
)
from intent_monitor.files.silences import Silences
from intent_monitor.files.table import Table
from intent_monitor.files.text import LEGACY, legacy_note, open_text
from intent_monitor.tracking.classes import IGNORED, Classes
from intent_monitor.world.frames import frame_name
from intent_monitor.world.profile import PASSIVE, ROBOT
from intent_monitor.world.rivalry import Rivalry, in_words

MAX_BYTES = 2**30
DEFAULT_AGENT = "robot"
_CALENDAR = 1e8  # s: times past this count from 1970
_TOP_FLOOR = 20  # a `level` above this is a battery's, say
_TRIPS = 3  # names for each agent that is there at once, past which they name trips
_CLIMB = 1.0  # m by which the height of an agent on a floor does not change
_log = logging.getLogger(__name__)


def read_tracks(path: Path, choice: Choice | None = None) -> Recording:
    """Read times and positions, with agents, yaws and kinds if given. Rows may be in any order."""
    choice = choice or Choice()
    table = _read_table(path, choice)
    recording = Recording((), lost=table.lost.copy())
    x, y = (table.numbers(axis) / (table.per_unit[axis] or 1) for axis in "xy")
    lost, (names, agent) = recording.lost, _agents(path, table, choice, recording)
    rank = np.argsort(np.argsort(names))[agent]
    points = np.column_stack([x, y])
    t, steps = mend_clock(_times(path, table, rank, choice.frame_rate), agent, points)
    recording.assumed += [
        f"the clock steps back {step:.1f} s; later times are moved on" for step in steps
    ]
    for who, offset in clock_offsets(t, agent).items():
        t = t - offset * (agent == who)
        recording.assumed.append(
            f"by the order of the rows, the clock of {names[who]} is {abs(offset):.1f} s "
            f"{'ahead' if offset > 0 else 'behind'}; it is brought into line"
        )
    rows = np.lexsort((rank, t))
    rows = rows[_on_floor(path, table, choice.level, recording)[rows]]
    rows = _keep(
        rows, _in_map_frame(path, table, choice.map_frame)[rows], "is in another frame", lost
    )
    if np.median(t) > _CALENDAR:
        rows = _keep(rows, t[rows] != 0, "has a time of 0", lost)
    first = np.append(True, (np.diff(t[rows]) != 0) | (np.diff(rank[rows]) != 0))
    rows = _keep(rows, first, "repeats its agent's time", lost)
    _refuse_crowds(path, t[rows])
    kind = _kinds(path, table, choice, names, agent)
    rows = rows[kind[rows] != IGNORED]
    by_agent = rows[np.argsort(agent[rows], kind="stable")]
    parts = np.split(by_agent, np.flatnonzero(np.diff(agent[by_agent])) + 1)
    tracks = {names[agent[own[0]]]: own for own in parts if len(own)}
    yaw = _yaws(path, table, points, tracks, recording)
    if unset := [own for own in tracks.values() if heading_is_unset(yaw[own], points[own])]:
        yaw[np.concatenate(unset)] = np.nan
        recording.assumed.append("a yaw that is 0 wherever its agent goes is taken for no heading")
    recording.doubts += _height_doubts(table, y)
    recording.trips = _trips(tracks, t, kind, choice)
    if any(kind[tracks[name][-1]] == ROBOT for name in recording.trips):
        recording.assumed.append(
            "its names are taken for those of trips, so a robot is gone once its track has ended"
        )

    def poses() -> Iterator[Pose]:
        silences = Silences(choice, recording.gaps)
        when, rivalries, fought = 0.0, defaultdict[int, Rivalry](Rivalry), dict[int, float]()
        for part in np.array_split(rows, len(rows) // 4096 + 1):
            columns = (column[part].tolist() for column in (t, agent, x, y, yaw, kind))
            for when, who, east, north, angle, what in zip(*columns, strict=True):
                silences.hear(names[who], when, what)
                rivalries[who].see(when, complex(east, north))
                if metres := rivalries[who].metres:
                    fought[who] = max(metres, fought.get(who, 0.0))
                yield Pose(
                    when, names[who], east, north, None if math.isnan(angle) else angle, what
                )
        silences.finish(when)
        recording.doubts += [f"{names[who]} {in_words(metres)}" for who, metres in fought.items()]

    recording.events, recording.poses, recording.lost = poses(), len(rows), +lost
    return recording


def _trips(tracks: dict[str, Array], t: Array, kind: Array, choice: Choice) -> set[str]:
    """Return the names that may be robots', if there are too many to be one for each robot."""
    listed = without_patterns(choice.agents)
    rows = {n: own for n, own in tracks.items() if kind[own[-1]] not in PASSIVE and n not in listed}
    starts, ends = (np.sort([t[own[end]] for own in rows.values()]) for end in (0, -1))
    at_once = np.arange(1, len(rows) + 1) - np.searchsorted(ends, starts)
    return set(rows) if len(rows) > _TRIPS * at_once.max(initial=0) else set()


def _keep(rows: Array, usable: Array, fault: str, lost: Counter[str]) -> Array:
    lost[f"the row {fault}"] += len(rows) - int(usable.sum())
    return np.asarray(rows[usable])


def _refuse_crowds(path: Path, t: Array) -> None:
    """Refuse now what the monitor would refuse only when it got there."""
    instants, counts = np.unique(t, return_counts=True)
    if counts.max() > MAX_AGENTS:
        raise TooLargeError(
            f"{path}: {counts.max():,} agents at once are over the limit of {MAX_AGENTS:,}, at "
            f"t = {instants[counts.argmax()]:.2f} s; check that its names are those of agents"
        )


def _read_table(path: Path, choice: Choice) -> Table:
    requests = parse_requests(choice.columns) if choice.columns else []
    with open_text(path, MAX_BYTES, choice.encoding) as file:
        try:
            table = Table(file, requests)
        except UnicodeError:
            raise FileError(f"{path}: this is not {choice.encoding} text") from None
        except LineError as error:
            raise FileError(f"{path}, line {error.args[1]}: {error.args[0]}") from None
        names = [name for role in ("agent", "id", "name") for name in table.names(role)[0]]
        if file.encoding == LEGACY and not choice.encoding and (note := legacy_note(path, names)):
            _log.warning("%s, or give its --encoding", note)
    for cause, line in table.first_line.items():
        others = f" and {table.lost[cause] - 1} more" if table.lost[cause] > 1 else ""
        _log.warning("%s: skipped line %d%s, as %s", path, line, others, cause)
    if not table:
        raise FileError(f"{path}: there are no poses below the header")
    return table


def _agents(
    path: Path, table: Table, choice: Choice, recording: Recording
) -> tuple[list[str], Array]:
    """Return the agents' names, and which of them each row is about."""
    names, agent = _named_agents(path, table, choice)
    if not (role := _id_column(table, agent)):
        return names, agent
    label, (ids, own) = table.labels[role], table.names(role)
    if "" in ids:
        raise FileError(f"{path}: the agent's {label} is missing in some rows")
    recording.assumed.append(
        f"the column {label!r} names the agents; --columns agent=LABEL picks another"
    )
    if len(names) == 1:
        return ids, own
    pairs, agent = np.unique(np.column_stack([own, agent]), axis=0, return_inverse=True)
    return [f"{ids[first]}/{names[second]}" for first, second in pairs], agent.ravel()


def _named_agents(path: Path, table: Table, choice: Choice) -> tuple[list[str], Array]:
    """Return the same by the labels alone."""
    for role in ("agent", "id", "name", "child"):
        names, agent = table.names(role)
        if role != "agent" and len(names) > max(2, 0.9 * len(table)) and np.ptp(table.numbers("t")):
            _log.warning("%s: its %s column counts rows, so it names no agents", path, role)
        elif len(names) > (role == "child") and names != [""]:
            if "" in names:
                raise FileError(f"{path}: the agent's {role} is missing in some rows")
            return names, agent
    listed = without_patterns(choice.agents)
    return listed if len(listed) == 1 else [DEFAULT_AGENT], np.zeros(len(table), int)


def _id_column(table: Table, known: Array) -> str | None:
    """Return the role of a column that tells the `known` agents further apart, if one does."""
    others = [role for role in ("name", "child") if role in table.labels]
    roles = {table.labels[role]: role for role in (*table.spare, *others)}
    if not roles or "agent" in table.labels:
        return None
    columns = {label: table.names(role)[1] for label, role in roles.items()}
    t = table.numbers("t") + (table.numbers("nanosec") / 1e9 if "nanosec" in table.labels else 0)
    points = np.column_stack([table.numbers("x"), table.numbers("y")])
    return roles.get(find_id_column(columns, t, points, known) or "")


def _times(path: Path, table: Table, agent: Array, frame_rate: float | None) -> Array:
    role, t = "t", table.numbers("t")
    if frame_rate is not None:
        if not 0 < frame_rate < math.inf:
            raise MonitorError(f"--frame-rate must be above 0, not {frame_rate:g}")
        if table.per_unit["t"] or "nanosec" in table.labels or (t % 1).any():
            raise FileError(f"{path}: it has times, not frame numbers; leave out --frame-rate")
        return t / frame_rate
    if counts_frames(table.labels["t"]) and not table.per_unit["t"]:
        raise FileError(
            f"{path}: it has frame numbers in place of times; say how many frames make a second, "
            "as in --frame-rate 25"
        )
    if "nanosec" in table.per_unit and (t := t + table.numbers("nanosec") / 1e9).any():
        return t
    if not t.any() and "received" in table.per_unit:  # its publisher left the stamps at zero
        role, t = "received", np.nan_to_num(table.numbers("received"))
    if not t.any() and len(t) > 2 * len(np.unique(agent)):
        raise FileError(f"{path}: every time is 0; if its publisher sets no stamps, replay the bag")
    return t / (table.per_unit[role] or _guess_unit(path, t, agent))


def _guess_unit(path: Path, t: Array, agent: Array) -> int:
    """Return the ticks per second of unlabelled times, from their size and spacing."""
    order = np.lexsort((t, agent))
    steps = np.diff(t[order])[np.diff(agent[order]) == 0]
    step = float(np.quantile(steps[steps > 0], 0.5, method="lower")) if (steps > 0).any() else 0.0
    size = float(np.abs(t).max())
    if 1e12 <= size < 4e12 and 1 <= step < 1e5:  # since 1970
        return 10**3
    if 1e15 <= size < 4e15 and step < 5e6:
        return 10**6
    if size >= 1e17 or step >= 1e6:
        return 10**9
    if 0 < step < 1e-4 and 2e4 < size < 1e5:
        raise FileError(f"{path}: its times look like a spreadsheet's days; save them as ISO dates")
    if step >= 10 and len(steps) > 1 and (t == np.rint(t)).all():
        raise FileError(
            f"{path}: poses are {step:g} apart in time, which hardly means seconds; name the "
            "column time_s, time_ms, time_us or time_ns, or give --frame-rate for frame numbers"
        )
    return 1


def _in_map_frame(path: Path, table: Table, map_frame: str | None) -> Array:
    """Return which rows to use. A table holds no transforms, so only one frame's can be."""
    names, frame = table.names("frame")
    frames = {frame_name(name) for name in names} - {""}
    if map_frame and frame_name(map_frame) in frames:
        return np.array([frame_name(name) in ("", frame_name(map_frame)) for name in names])[frame]
    if len(frames) > 1:
        raise FileError(
            f"{path}: its rows are in the frames {', '.join(sorted(frames)[:10])}; pick one with "
            "--map-frame, or replay the bag, which has the transforms"
        )
    if frames - {"map"}:
        _log.warning(
            "%s: its poses are in the frame %r, which is taken to be the map's; if it is not, "
            "replay the bag, which has the transforms",
            path,
            *frames,
        )
    return np.ones(len(table), bool)


def _on_floor(path: Path, table: Table, level: str, recording: Recording) -> Array:
    """Return which rows are on the map's floor: `level`, or else the one with the most rows."""
    names, floor = table.names("floor")
    floors = [name for name in names if name]
    if level and level not in floors:
        raise FileError(f"{path}: no row is on the level {level!r}{suggestion(level, floors)}")
    measured = any(as_number(name) % 1 > 0 or as_number(name) > _TOP_FLOOR for name in floors)
    if len(floors) < 2 or (measured and not level and words(table.labels["floor"]) == ["level"]):
        return np.ones(len(table), bool)
    counts = dict(zip(names, np.bincount(floor).tolist(), strict=True))
    level = level or max(floors, key=counts.__getitem__)
    others = [name for name in floors if name != level]
    recording.assumed.append(
        f"the map is taken to show the floor {level!r}, so {sum(counts[n] for n in others)} rows "
        f"on {', '.join(others[:10])} are left out; --level picks another"
    )
    return np.array([name in ("", level) for name in names])[floor]


def _height_doubts(table: Table, y: Array) -> Iterator[str]:
    """Yield a doubt if the agents move up and down more than along y, as when y points up."""
    if "z" in table.labels and np.isfinite(z := table.numbers("z")).any():
        climb = np.ptp(z[np.isfinite(z)]) / (table.per_unit["z"] or table.per_unit["y"] or 1)
        if climb > max(_CLIMB, 2 * np.ptp(y)):
            yield (
                f"the height spans {climb:.1f} m, and the map's y only {np.ptp(y):.1f} m; if "
                "another axis points up, name the floor's two with --columns"
            )


def _yaws(
    path: Path, table: Table, points: Array, tracks: dict[str, Array], recording: Recording
) -> Array:
    """Return each row's yaw in radians, or NaN. `tracks` holds each agent's rows in order."""
    yaw = np.full(len(table), np.nan)
    if {"qz", "qw"} <= table.per_unit.keys():
        x, y, z, w = (table.numbers(f"q{k}") if f"q{k}" in table.per_unit else 0 for k in "xyzw")
        with np.errstate(all="ignore"):
            turn = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
            yaw = np.where(abs(x * x + y * y + z * z + w * w - 1) < 0.2, turn, np.nan)
    if garbled := max(table.garbled[role] for role in ("yaw", "qx", "qy", "qz", "qw")):
        _log.warning("%s: ignoring the yaw of %d rows, as it is not a number", path, garbled)
        recording.assumed.append(f"{garbled} rows have no heading, as their yaw is not a number")
    if "yaw" not in table.per_unit:
        return yaw
    stated = table.numbers("yaw") / (table.per_unit["yaw"] or 1)
    if not table.per_unit["yaw"] and (abs(stated) > FULL_TURN).any():
        units = {name: yaws_per_radian(stated[own], points[own]) for name, own in tracks.items()}
        # Small yaws whose motion shows nothing have the unit that the others agree on.
        shown = {unit for unit in units.values() if unit > 0}
        units = {n: unit or (min(shown) if len(shown) == 1 else 1.0) for n, unit in units.items()}
        for name, own in tracks.items():
            stated[own] /= units[name]
        if degrees := ", ".join([name for name, unit in units.items() if unit > 1][:10]):
            recording.assumed.append(f"the yaws of {degrees} are degrees, going by the motion")
        if unknown := ", ".join([name for name, unit in units.items() if math.isnan(unit)][:10]):
            note = f"the yaws of {unknown} are ignored, as some are over 2π and no unit is stated"
            _log.warning("%s: %s; name the column yaw_deg or yaw_rad", path, note)
            recording.assumed.append(note)
    return np.where(np.isnan(stated), yaw, stated)


def _kinds(path: Path, table: Table, choice: Choice, agents: list[str], agent: Array) -> Array:
    """Return each row's kind, or None. `tracker_kind` is for agents that nothing else gives one."""
    in_scene = [name in choice.agents and choice.agents[name].kind for name in agents]
    default = np.array([None if known else choice.tracker_kind for known in in_scene], object)
    names, kind = table.names("kind")
    if not names:
        return np.asarray(default[agent])
    classes = Classes(["object=object", *choice.classes], "robot")
    if unknown := [name for name in names if name and not classes.kind(name)]:
        _log.warning("%s: ignoring the kind %r; --classes says what it is", path, unknown[0])
    stated = np.array([bool(name) for name in names])[kind]
    default[agent[stated]] = None
    kinds = np.array([classes.kind(name) for name in names], object)
    return np.where(stated, kinds[kind], default[agent])
