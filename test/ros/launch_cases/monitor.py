import tempfile
import unittest
from pathlib import Path

import launch_testing
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest

from intent_monitor.demo import SCENE
from support.ros import Probe, leading
from support.scenes import along

SHARE = Path(get_package_share_directory("intent_monitor"))


@launch_testing.parametrize("autostart", ["true", "false"])
def generate_test_description(autostart):
    arguments = {
        "scene": str(SCENE),
        "params_file": str(SHARE / "config/monitor.yaml"),
        "namespace": f"autostart_{autostart}",
        "use_sim_time": "true",
        "autostart": autostart,
        "rviz": "false",
    }
    launch_file = IncludeLaunchDescription(
        str(SHARE / "launch/monitor.launch.py"), launch_arguments=arguments.items()
    )
    return LaunchDescription([launch_file, ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_it_serves_poses(self, autostart):
        with (
            tempfile.TemporaryDirectory() as folder,
            Probe(Path(folder), f"/autostart_{autostart}") as probe,
        ):
            if autostart == "false":
                assert probe.state() == "unconfigured"
                assert probe.transition("configure")
                assert probe.transition("activate")
            assert probe.state() == "active"
            assert probe.get("use_sim_time")
            probe.wait(lambda: probe.node.count_subscribers("tf") == 1)
            assert leading(probe.drive(along((2, 3), (2, 5), start=1))) == "delivery"


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_it_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
