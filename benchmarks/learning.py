"""What learning a site gains and costs, on a simulated fleet that repeats ten routes."""

import contextlib
import io
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.measure import Row, ms, side_by_side
from intent_monitor import Monitor, load_scene
from intent_monitor.cli.main import main
from intent_monitor.files.recording import Pose
from intent_monitor.offline.evaluation import fleet
from intent_monitor.offline.learning import trial
from intent_monitor.offline.learning.collector import Collector
from intent_monitor.offline.learning.findings import study
from intent_monitor.offline.learning.folder import write_map
from intent_monitor.scene.description import Scene
from intent_monitor.scene.memory import CAPACITY, PERIOD
from intent_monitor.scene.tables import Tables, build_tables


def _command(*arguments: object) -> float:
    """Return the processor seconds of one command."""
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        assert main([str(argument) for argument in arguments]) == 0
    return time.process_time() - start


def _final_error(scene: Scene, poses: list[Pose]) -> float:
    return fmean(error for error in trial.errors(build_tables(scene), poses) if error is not None)


def learning(_: Path) -> Iterator[Row]:
    """Learn an hour of four robots from the bare map, and test on five other minutes."""
    with tempfile.TemporaryDirectory() as scratch:
        world, hour = write_map(fleet.warehouse(), Path(scratch), "hall"), Path(scratch, "hour.csv")
        rows = (f"{t:.1f},{agent},{x:.3f},{y:.3f}\n" for t, agent, x, y, *_ in fleet.drive(3600))
        hour.write_text("".join(["t,agent,x,y\n", *rows]))
        learn = _command("learn", world, hour, "--out", Path(scratch, "site"))
        replay = _command("replay", world, hour)
        bare, learnt = load_scene(world), load_scene(Path(scratch, "site", "scene.yaml"))
    times = f"{learn:.1f} s", f"{replay:.1f} s to replay"
    yield Row(
        "Learning an hour of 4 robots", *times, learn / replay, "2 or less", learn <= 2 * replay
    )

    stations = {
        region.name: name
        for region in learnt.regions
        for name, place in fleet.STATIONS.items()
        if np.hypot(*np.subtract(place, region.centre)) < region.margin
    }
    missions = [tuple(map(stations.get, f.name.split(" then "))) for f in learnt.intents.formulas]
    true = sum(route in missions for route in fleet.ROUTES)
    yield Row("Routes found", f"{true} among {len(missions)}", "10", None, "all", true == 10)

    later = fleet.drive(300, seed=1)
    goals = tuple(replace(region, name=stations[region.name]) for region in learnt.regions)
    ours = _final_error(learnt, later)
    for given, scene in (("the bare map", bare), ("the stations", replace(bare, regions=goals))):
        theirs = _final_error(scene, later)
        errors = f"{ours:.2f} m", f"{theirs:.2f} m with {given}"
        yield Row("Final error, learnt", *errors, ours / theirs, "0.5 or less", ours <= theirs / 2)


def _serve(tables: Tables, places: np.ndarray) -> Iterator[None]:
    """Take one turn at `places` (turns, ticks, agents, 2) for each step of the iterator."""
    monitor, names, t = Monitor(tables), [str(n) for n in range(places.shape[2])], 0.0
    for turn in places:
        for points in turn:
            t += 0.1
            if len(names) == 1:
                monitor.update(names[0], t, *points[0])
            else:
                monitor.update_many(t, names, points)
        yield


def memory(_: Path) -> Iterator[Row]:
    """The time of a pose with a full memory, beside the same learnt scene without one."""
    collector = Collector(Scene(fleet.warehouse()))
    collector.add(fleet.drive(CAPACITY * PERIOD / 8, robots=8))
    tables = study(build_tables(collector.scene), collector.whole()).tables
    plain = build_tables(replace(tables.scene, memory=None))
    for agents, ticks in ((1, 300), (30, 30)):
        poses = fleet.drive(60 + 0.8 * ticks, robots=agents, period=0.1, seed=1)
        places = np.reshape([(pose.x, pose.y) for pose in poses], (-1, agents, 2))[-8 * ticks :]
        turns = [_serve(t, places.reshape(8, ticks, agents, 2)) for t in (tables, plain)]
        works = [partial(next, turn) for turn in turns]
        side_by_side(*works, rounds=1)  # builds the monitors
        ours, theirs = (seconds / ticks / agents for seconds in side_by_side(*works))
        work = f"A pose with a full memory, in batches of {agents}"
        yield Row(work, ms(ours), ms(theirs), ours / theirs, "1.25 or less", ours <= 1.25 * theirs)
