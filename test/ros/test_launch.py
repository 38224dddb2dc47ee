"""Both launch files under `launch_testing`, whose tests are in launch_cases/."""

import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("launch_testing", reason="launch_testing is not installed")
packages = pytest.importorskip("ament_index_python.packages")

HERE = Path(__file__).parent
pytestmark = pytest.mark.skipif(
    "intent_monitor" not in packages.get_packages_with_prefixes(),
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


def test_a_launch_with_a_bad_scene_ends_with_an_error(tmp_path):
    command = ["ros2", "launch", "intent_monitor", "monitor.launch.py", "scene:=missing.yaml"]
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=600, check=False
    )
    assert run.returncode != 0
    assert "missing.yaml: no such file" in run.stdout + run.stderr
