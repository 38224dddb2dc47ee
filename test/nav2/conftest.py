import os
from contextlib import ExitStack

import pytest

from intent_monitor.ros.isolation import loopback_environment
from support.scenes import DATA
from support.workspace import installed_packages

PACKAGES = {
    "intent_monitor",
    "nav2_collision_monitor",
    "nav2_controller",
    "nav2_lifecycle_manager",
    "nav2_map_server",
    "nav2_navfn_planner",
    "nav2_planner",
    "nav2_regulated_pure_pursuit_controller",
    "nav2_velocity_smoother",
    "ros2launch",
}


@pytest.fixture
def robots(tmp_path, monkeypatch):
    """Makes Nav2 robots on the depot, each in a namespace of its own."""
    if missing := PACKAGES - installed_packages().keys():
        pytest.skip(f"needs Nav2 in a sourced workspace, which lacks {', '.join(sorted(missing))}")
    if not (DATA / "nav2").is_dir():
        pytest.skip(f"Nav2's depot map is not in {DATA / 'nav2'}")
    for name, value in loopback_environment(domain=20 + os.getpid() % 20).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("ROS_HOME", str(tmp_path))  # for the latches
    from support.nav2 import Nav2Robot

    with ExitStack() as stack:
        yield lambda name, **options: stack.enter_context(Nav2Robot(tmp_path, name, **options))
