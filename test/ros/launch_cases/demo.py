import unittest
from pathlib import Path

import launch_testing
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest


def generate_test_description():
    path = Path(get_package_share_directory("intent_monitor"), "launch/demo.launch.py")
    return LaunchDescription([IncludeLaunchDescription(str(path)), ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_the_alert_comes_before_the_entry(self, proc_output):
        for line in ("The north door closes", "WARNING restricted_entry", "before the entry"):
            proc_output.assertWaitFor(line, timeout=300, stream="stdout")


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_all_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
