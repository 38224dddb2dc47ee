import subprocess
import sys
from pathlib import Path

from support.scenes import ROOT

SCRIPT = """
import gc
from numba.core.dispatcher import Dispatcher
from intent_monitor.prediction.forecast import peak_occupancy
from intent_monitor.prediction.modes import likely_paths
from intent_monitor.startup.warmup import warm_up
from support.scenes import *

def compiled():
    kernels = (thing for thing in gc.get_objects() if isinstance(thing, Dispatcher))
    return {(k.__name__, str(types)) for k in kernels for types in k.signatures}

warm_up()
warm_up(scene(model="grid"))
before, regions = compiled(), [*CORNERS, box("z", 9, 5, 10, 7, True)]
for settings in ({}, {"model": "grid"}, {"model": "grid", "rollout": "redraw"}):
    slow, fast = along((3, 6), (21, 6), rate=2, jitter=0.1), along((18, 3), (1, 9), speed=6)
    for result in sum(run_all(scene(regions=regions, **settings), a=slow, b=fast).values(), []):
        peak_occupancy([result.forecast], result._tables.cells)
        result.arrivals, likely_paths(result.forecast)
        result.regions, result.forecast.position(1), result.forecast.density(1, [[1, 1]])
print(len(before), *(compiled() - before))
"""


def test_nothing_is_compiled_after_the_warm_up():
    out = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=ROOT / "test", text=True)
    count, _, later = out.strip().partition(" ")
    assert int(count) > 20
    assert not later


def test_the_second_process_of_a_first_run_gets_to_the_hazards():
    """Its failure would show only as a slower start."""
    run = subprocess.run([sys.executable, "-m", "intent_monitor.startup.compilation"], check=False)
    assert run.returncode == 0


def test_the_compile_command_says_where_the_kernels_are(command):
    status, out, _ = command("compile")
    assert status == 0
    assert list(Path(out.strip().partition("kept under ")[2]).rglob("*.nbc"))
