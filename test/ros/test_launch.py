"""The launch files. The tests that run under `launch_testing` are in launch_cases/."""

import subprocess
import sys
from pathlib import Path

import pytest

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
