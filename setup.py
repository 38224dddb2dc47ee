"""The pip build. `colcon` uses CMakeLists.txt instead."""

from pathlib import Path

from setuptools import find_packages, setup

# The wheel carries the message definitions, and generates their code when it first needs it.
DEFINITIONS = "intent_monitor.msg.definitions"
PINS = Path(__file__).with_name("requirements").joinpath("kilted.txt").read_text().splitlines()
ROS = ("ros-", "catkin-pkg", "cmake", "empy", "lark-parser", "ninja")

setup(
    packages=[*find_packages(include=["intent_monitor*"]), DEFINITIONS],
    package_dir={"intent_monitor": "intent_monitor", DEFINITIONS: "msg"},
    extras_require={"ros": [*(pin for pin in PINS if pin.startswith(ROS)), "setuptools<80"]},
)
