"""An installation that cannot be written to. A mount makes it so, since root may write anywhere."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from intent_monitor.demo import SCENE
from support.scenes import ROOT

REPLAY = f"""
from numba.core import event
from intent_monitor.cli.main import main
with event.install_recorder("numba:compile") as compiled:
    main(["replay", "{SCENE}", "{SCENE.with_name("track.csv")}"])
print(len(compiled.buffer), "compiled")
"""
ONE_KERNEL = """
from intent_monitor.startup.compilation import compiling
from intent_monitor.base.kernels import kernel
with compiling():
    print(kernel(lambda x: 2 * x)(21))
"""
SUPERVISOR = """
from intent_monitor.ros.isolation import loopback_environment
import os; os.environ.update(loopback_environment())
from intent_monitor.ros.spin import ros_context
from intent_monitor.ros.supervisor.node import Supervisor
with ros_context([]):
    print(Supervisor().get_name())
"""


@pytest.fixture
def read_only(tmp_path):
    """Run Python with the checkout, the environment and the home all read-only."""
    unshare = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*unshare, "true"], capture_output=True, check=False).returncode:
        pytest.skip("needs mount namespaces")
    mounts = [f"mount --bind -o ro '{f}' '{f}'" for f in (ROOT, Path(sys.prefix), tmp_path)]
    caches = {"XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "ROS_HOME", "ROS_LOG_DIR"}
    environment = {k: v for k, v in os.environ.items() if k not in caches} | {"HOME": str(tmp_path)}
    shell = [*unshare, "sh", "-c", " && ".join([*mounts, 'exec "$@"']), "sh", sys.executable, "-c"]
    return lambda script: subprocess.run(
        [*shell, script], cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
    )


def test_after_compile_nothing_is_compiled_or_generated(command, read_only):
    pytest.importorskip("rclpy")
    assert command("compile")[0] == 0
    assert read_only(REPLAY).stdout.endswith("\n0 compiled\n")
    run = read_only(SUPERVISOR)
    assert (run.stdout, run.stderr) == ("supervisor\n", "")


def test_a_kernel_that_is_missing_is_compiled_and_the_reason_is_given(read_only):
    run = read_only(ONE_KERNEL)
    assert run.stdout == "42\n"
    assert "Compiling at each start" in run.stderr
    assert "intent-monitor compile" in run.stderr
