"""The launch files. The tests that run under `launch_testing` are in launch_cases/."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist

from support.commands import speed, supervisor_status, velocity
from support.files import write_scene
from support.ros import START_TIMEOUT, transform
from support.workspace import installed_packages

pytest.importorskip("launch_testing", reason="launch_testing is not installed")

HERE = Path(__file__).parent
pytestmark = pytest.mark.skipif(
    "intent_monitor" not in installed_packages(),
    reason="intent_monitor is not installed in a sourced workspace",
)


@pytest.mark.parametrize("name", ["monitor", "demo"])
def test_the_launch_file(name):
    runner = "from launch_testing.launch_test import main; main()"
    command = [sys.executable, "-c", runner, HERE / "launch_cases" / f"{name}.py"]
    run = subprocess.run(
        command, cwd=HERE.parent, capture_output=True, text=True, timeout=600, check=False
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Ran 0 tests" not in run.stdout + run.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["monitor.launch.py", "scene:=missing.yaml"], "missing.yaml: no such file"),
        (["nav2.launch.py", "params_file:=bad.yaml"], "timeout must be a positive number"),
        (["nav2.launch.py", "cmd_vel_out:=wheels"], "needs cmd_vel_in too"),
        (["nav2.launch.py", "cmd_vel_in:=a", "cmd_vel_out:=a"], "both the input and the output"),
    ],
)
def test_a_launch_with_bad_input_ends_with_an_error(tmp_path, arguments, cause):
    (tmp_path / "bad.yaml").write_text("/**/supervisor: {ros__parameters: {timeout: 0}}")
    command = ["ros2", "launch", "intent_monitor", *arguments]
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=600, check=False
    )
    assert run.returncode != 0
    assert cause in run.stdout + run.stderr
    started = re.findall(r"process started with pid \[(\d+)", run.stdout)
    assert not [pid for pid in started if Path("/proc", pid, "exe").exists()]


def launch_nav2(probe, *arguments):
    log = probe.enter_context((probe.folder / "log").open("a"))
    command = ["ros2", "launch", "intent_monitor", "nav2.launch.py", *arguments]
    process = subprocess.Popen(
        [*command, f"namespace:={probe.namespace}"], stdout=log, stderr=log, start_new_session=True
    )
    probe.callback(process.wait)
    probe.callback(os.killpg, process.pid, signal.SIGKILL)


def await_free_passage(probe, commands, source="cmd_vel"):
    """Wait until a robot that stands at (5, 6) may drive."""

    def feed():
        probe.send("tf", transform(time.time(), "map", "base_link", 5, 6), matched=0)
        probe.send(source, velocity(Twist, 0.5), matched=0)

    probe.heard["diagnostics"].clear()
    probe.wait(
        lambda: commands and speed(commands[-1]) and supervisor_status(probe).message == "OK",
        START_TIMEOUT,
        feed,
    )


def test_a_killed_monitor_and_a_killed_supervisor_come_back(probe, site):
    commands = probe.listen(Twist, "cmd_vel_safe")
    launch_nav2(probe, f"scene:={site}")
    await_free_passage(probe, commands)
    for executable in ("monitor_node", "supervisor"):
        [pid] = re.findall(rf"{executable}-\d+\]: process started with pid \[(\d+)", probe.log)
        os.kill(int(pid), signal.SIGKILL)
        probe.wait(lambda: speed(commands[-1]) == 0, START_TIMEOUT)
        await_free_passage(probe, commands)


@pytest.mark.parametrize(
    ("argument", "source", "output"),
    [
        ("cmd_vel_in:=cmd_vel", "cmd_vel", "cmd_vel_supervised"),
        ("cmd_vel_out:=cmd_vel", "cmd_vel_smoothed", "cmd_vel"),
    ],
)
def test_with_files_of_ones_own_the_map_is_read_as_nav2_does(
    probe, tmp_path, argument, source, output
):
    scene, parameters = write_scene(tmp_path, settings={"origin_yaw": "use"}), tmp_path / "own.yaml"
    parameters.write_text("/**/intent_monitor: {ros__parameters: {robot: {frame: base_link}}}")
    turned = (tmp_path / "room.yaml").read_text().replace("0.0]", "3.0]")
    (tmp_path / "room.yaml").write_text(turned)  # which would leave the robot off the map
    launch_nav2(probe, f"scene:={scene}", f"params_file:={parameters}", argument)
    await_free_passage(probe, probe.listen(Twist, output), source)
    assert probe.get("origin_yaw") == "ignore"
