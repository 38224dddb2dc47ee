"""Rules put on the real robots' drives: each kind once to be broken, and once to be just kept."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import Row
from intent_monitor import Monitor, load_scene
from intent_monitor.base.kernels import Array
from intent_monitor.rules.capacity import Capacity
from intent_monitor.rules.deadline import Deadline
from intent_monitor.rules.distance import Distance
from intent_monitor.rules.formula import SafetyFormula
from intent_monitor.rules.one_way import OneWay
from intent_monitor.rules.speed import SpeedLimit
from intent_monitor.rules.stay import StayLimit
from intent_monitor.scene.description import Scene
from intent_monitor.scene.rule import Rule
from intent_monitor.world.regions import Region

TRIALS = 12  # for each site
LEAD = 1.5  # s
RADIUS = 0.6  # m of a region
MISS = 0.2  # m by which a region or a distance is just kept
HISTORY = 10.0  # s of poses before a region is entered
KINDS = ("formula", "speed", "stay", "capacity", "one way", "distance", "deadline")


class Trial(NamedTuple):
    """A robot's passage through a circle on its own path."""

    poses: Array
    """Rows of t, x, y and yaw."""
    centre: Array
    entry: float
    exit: float

    def at(self, times: Array | float) -> Array:
        """Return where the robot is."""
        return np.stack([np.interp(times, self.poses[:, 0], self.poses[:, k]) for k in (1, 2)], -1)

    def speed(self, times: Array | float) -> Array:
        """Return its m/s over the second around each time."""
        return np.asarray(np.linalg.norm(self.at(times + 0.5) - self.at(times - 0.5), axis=-1))

    @property
    def heading(self) -> float:
        """From its entry to its exit."""
        dx, dy = self.at(self.exit) - self.at(self.entry)
        return math.atan2(dy, dx)

    @property
    def steady(self) -> bool:
        """Whether its velocity, `LEAD` before its entry, shows that entry to within a fifth."""
        t, x, y, _ = self.poses[self.poses[:, 0] <= self.entry - LEAD][-1]
        shown = ((x, y) - self.at(t - 0.5)) / 0.5 * (self.entry - t)
        return math.dist(shown, self.at(self.entry) - (x, y)) < math.hypot(*shown) / 5

    def beside(self, distance: float) -> Array:
        """Return the point to the left of the centre that the robot passes at `distance`."""
        left = np.array([-math.sin(self.heading), math.cos(self.heading)])
        points = self.centre + np.arange(distance, 50, 0.01)[:, None] * left
        gaps = np.linalg.norm(points[:, None] - self.poses[:, 1:3], axis=-1).min(axis=1)
        return np.asarray(points[np.argmax(gaps >= distance)])


def trials(folder: Path) -> Iterator[Trial]:
    """Yield seeded passages that go through the circle, and do not rest or turn round in it."""
    table = np.genfromtxt(
        folder / "tracks.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    rows = np.column_stack([table[key] for key in ("t", "x", "y", "yaw")])
    for n in np.random.default_rng(0).permutation(len(rows))[:2000]:
        track, (t, *centre, _) = rows[table["agent"] == table["agent"][n]], rows[n]
        track = track[abs(track[:, 0] - t) < 40]
        times = track[np.linalg.norm(track[:, 1:3] - centre, axis=1) <= RADIUS, 0]
        poses = track[(track[:, 0] >= times[0] - HISTORY) & (track[:, 0] <= times[-1] + 2)]
        trial = Trial(poses, np.array(centre), times[0], times[-1])
        speeds = trial.speed(np.linspace(times[0] - LEAD, times[-1], 30))
        across = math.dist(trial.at(times[0]), trial.at(times[-1]))
        whole = poses[0, 0] < times[0] - HISTORY + 1 and poses[-1, 0] > times[-1]
        if whole and speeds.min() > 0.03 and across > 0.9 * speeds.mean() * np.ptp(times) > RADIUS:
            yield trial


def _rules(trial: Trial) -> Iterator[tuple[Rule, Rule]]:
    """Yield each kind, to be broken and to be just kept."""
    stay, wait = trial.exit - trial.entry, trial.entry - trial.poses[0, 0]
    fastest = trial.speed(np.arange(trial.entry - 3, trial.exit, 0.1)).max()
    against, aslant = (math.remainder(trial.heading + a, math.tau) for a in (math.pi, math.pi / 3))
    here = {"region": "here"}
    pairs = [
        (SafetyFormula, {}, "ltl", "G !here", "G !beside"),
        (SpeedLimit, here, "max_speed", 0.7 * trial.speed(trial.entry), 1.1 * fastest),
        (StayLimit, here, "max_stay", 0.7 * stay, stay + 1),
        (Capacity, here | {"max_agents": 1}, "agents", ("robot", "slow"), ("robot", "gone")),
        (OneWay, here, "direction", against, aslant),
        (Distance, {"to": "person"}, "min_distance", 1 + MISS, 1 - MISS),
        (Deadline, {"after": "alarm", "reach": "here"}, "within", wait - 1, wait + 1),
    ]
    for name, (kind, common, key, broken, kept) in zip(KINDS, pairs, strict=True):
        yield (
            kind(name=name, **common, **{key: broken}),
            kind(name=f"{name}, kept", **common, **{key: kept}),
        )


def run_trial(site: Scene, trial: Trial) -> Counter[tuple[str, str]]:
    """Count, by kind, a broken rule `reported` and `warned` of, and a kept one left `silent`."""
    circles = {"here": trial.centre, "beside": trial.beside(RADIUS + MISS)}
    regions = tuple(Region.circle(name, *centre, RADIUS) for name, centre in circles.items())
    rules = tuple(rule for pair in _rules(trial) for rule in pair)
    monitor = Monitor(replace(site, regions=regions, rules=rules))
    monitor.signal("alarm", trial.poses[0, 0], True)
    person, stay = trial.beside(1 + 2 * site.settings.agent_radius), trial.exit - trial.entry
    raised: list[dict[str, bool]] = []
    for t, x, y, yaw in trial.poses:
        monitor.update("person", t, *person, kind="person")
        # Two more robots go the same way: one is halfway at the entry, and one left 1 s before.
        for name, ahead in (("slow", stay / 2), ("gone", stay + 1)):
            monitor.update(name, t, *trial.at(t + ahead), kind="robot")
        alerts = monitor.update("robot", t, x, y, yaw=yaw, kind="robot").alerts
        raised.append({a.target: a.happened for a in alerts if a.kind == "rule_violation"})
    counts, times = Counter[tuple[str, str]](), trial.poses[:, 0]
    for kind in KINDS:
        counts[kind, "silent"] = not any(f"{kind}, kept" in alerts for alerts in raised)
        if broken := [t for t, alerts in zip(times, raised, strict=True) if alerts.get(kind)]:
            counts[kind, "reported"] = 1
            counts[kind, "warned"] = (
                kind in raised[np.searchsorted(times, broken[0] - LEAD, "right") - 1]
            )
    return counts


def drives(maps: Path) -> Iterator[Row]:
    """Yield rows for each kind of rule: of all sites' passages, and of the steady ones."""
    every: list[Counter[tuple[str, str]]] = []
    steady = []
    for folder in sorted((maps.parent / "robots").iterdir()):
        site = load_scene(folder / "scene.yaml")
        for trial in islice(trials(folder), TRIALS):
            every.append(run_trial(site, trial))
            steady += every[-1:] * trial.steady
    for kind in KINDS:
        for name, runs in (("real", every), ("steady", steady)):
            reported, warned, silent = (
                sum(run[kind, key] for run in runs) for key in ("reported", "warned", "silent")
            )
            counts = f"{reported} reported, {warned} warned {LEAD} s ahead; kept: {silent} silent"
            yield Row(f"Rule on {len(runs)} {name} passages: {kind}", counts)
