"""The command line. Each command is imported when it runs, so that `--help` is quick."""

import argparse
import io
import logging
import os
import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.text import printable

_SCENE = "a scene file, or a map server YAML"
_RECORDING = "a bag (a rosbag2 folder, .mcap, .db3 or .bag), or a track file such as a CSV"
_OFFLINE = ("replay", "evaluate", "learn")
_NODES = {
    "node": "run the lifecycle node (needs ROS 2)",
    "supervisor": "slow and stop a robot's velocity commands on the node's alerts (needs ROS 2)",
}


class _Parser(argparse.ArgumentParser):
    """Its errors quote the arguments, so they are escaped like any other."""

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _Formatter(logging.Formatter):
    """Makes each record one line, whatever names it holds."""

    def format(self, record: logging.LogRecord) -> str:
        return f"warning: {printable(super().format(record))}"


def parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    top = _Parser(
        prog="intent-monitor",
        description="Infer the intents of robots and people, and warn before they come to harm.",
        epilog="Exit status: 0 on success, 1 for --fail-on-alert, 2 for bad input.",
    )
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text)

    demo = command("demo", "run the node beside a simulated robot (needs ROS 2)")
    demo.add_argument("--domain-id", type=int, metavar="N", help="default: one from 215 to 232")

    for name, text in _NODES.items():
        node = command(name, text)
        node.add_argument("--ros-args", nargs=argparse.REMAINDER, help="passed on to ROS")

    replay = command("replay", "run the monitor over a recording")
    replay.add_argument("scene", type=Path, help=_SCENE)
    replay.add_argument("recording", type=Path, help=_RECORDING)
    replay.add_argument("--json", action="store_true", help="print one JSON object for each pose")
    replay.add_argument("--fail-on-alert", action="store_true", help="exit with 1 after any alert")
    replay.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write an interactive page"
    )
    replay.add_argument("--events", type=Path, metavar="FILE", help="write the event log")
    replay.add_argument("--gif", type=Path, metavar="FILE.gif", help="write an animation")

    report = command("report", "write the incident report of a node's event log")
    report.add_argument("logs", type=Path, nargs="+", metavar="log", help="an event log")
    report.add_argument("--scene", type=Path, help=f"{_SCENE}, to draw the incidents on")
    report.add_argument(
        "--out",
        type=Path,
        metavar="FILE.html",
        help="default: beside the log, unless that file exists",
    )

    learn = command("learn", "find a site's places, missions and lanes in its recordings")
    learn.add_argument("scene", type=Path, help=_SCENE)
    learn.add_argument("recordings", type=Path, nargs="+", metavar="recording", help=_RECORDING)
    learn.add_argument(
        "--out", type=Path, required=True, metavar="FOLDER", help="where to write scene.yaml"
    )

    compile_ = command("compile", "compile the kernels now, so that no later start has to")
    compile_.add_argument(
        "--model", action="append", choices=("inertial", "grid"), help="default: inertial"
    )

    check = command("check", "validate a scene and explain it")
    check.add_argument("scene", type=Path, help=_SCENE)
    check.add_argument("--image", type=Path, metavar="FILE.png", help="draw it, with coordinates")

    evaluate = command("evaluate", "rerun the paper's evaluation, or score a site of your own")
    evaluate.add_argument("scene", type=Path, nargs="?", help="your scene; without it, the paper's")
    evaluate.add_argument("recordings", type=Path, nargs="*", help="your tracks or bags")
    evaluate.add_argument(
        "--thor", type=Path, metavar="FOLDER", help="THÖR's scene.yaml and tracks"
    )
    evaluate.add_argument("--paths", type=int, default=30, metavar="N", help="PRM paths per case")
    evaluate.add_argument("--seed", type=int, default=0, help="of the PRM cases and the hazards")
    evaluate.add_argument(
        "--hazards", type=int, default=24, metavar="N", help="how many to put on your own paths"
    )
    evaluate.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the figures")
    evaluate.add_argument("--json", action="store_true", help="print the figures as JSON")

    for reader in (replay, learn, evaluate):
        _add_reading_flags(reader)
    return top


def _add_reading_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--pose-timeout",
        type=float,
        default=1.0,
        metavar="SECONDS",
        help="a longer silence is reported as blindness; default: 1, as in the node",
    )
    bags = command.add_argument_group("reading bags", "What is left open is found if it can be.")
    for flag, value, text in (
        ("--topic", "[NAME=]TOPIC", "a pose topic or a tracker's, and a name for it"),
        ("--frame", "[NAME=]FRAME", "a TF frame to follow"),
        ("--plan", "[NAME=]TOPIC", "an agent's nav_msgs/Path"),
        ("--commands", "[NAME=]TOPIC", "a robot's Twist or TwistStamped, to see where it is cut"),
        ("--mission", "[NAME=]TOPIC", "an agent's mission, as a std_msgs/String"),
        ("--signal", "NAME=TOPIC", "a signal's std_msgs/Bool"),
        ("--classes", "CLASS=KIND,...", "a tracker's class as person, robot, object or ignore"),
    ):
        bags.add_argument(
            flag, action="append", default=[], metavar=value, help=f"{text}; repeatable"
        )
    bags.add_argument("--map-topic", metavar="TOPIC", help="the map, if the scene has none")
    bags.add_argument("--map-frame", metavar="FRAME", help="default: the bag's map's, or map")
    bags.add_argument(
        "--tracker-kind",
        choices=("person", "robot"),
        help="of agents without a class; default: person in a bag, none in a track file",
    )
    bags.add_argument(
        "--level", default="", help="the floor to take from a FleetState or a track file"
    )
    bags.add_argument(
        "--reference-points",
        default="",
        metavar="POINTS",
        help="places in a FleetState and on the map: [[rmf_x, rmf_y, map_x, map_y], ...]",
    )
    bags.add_argument("--max-speed", type=float, metavar="M/S", help="100%% in a speed mask")
    tables = command.add_argument_group("reading track files")
    tables.add_argument(
        "--columns", help="by label or number, as in t_ms=Zeit,x=2,y=3; or in order, as in t,_,x,y"
    )
    tables.add_argument("--frame-rate", type=float, metavar="HZ", help="if it counts frames")
    tables.add_argument("--encoding", help="such as cp1250; default: Unicode, or else cp1252")


def _first_run(command: str) -> AbstractContextManager[None]:
    if command not in _OFFLINE:
        return nullcontext()
    from intent_monitor.startup.compilation import compiling

    return compiling(progress=sys.stderr.isatty())


def main(argv: list[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):  # names must print in any locale
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(handlers=[handler])
    ros_start = argv.index("--ros-args") if "--ros-args" in argv and argv[0] in _NODES else None
    arguments = parser().parse_args(argv[:ros_start])
    arguments.ros_args = argv[ros_start:] if ros_start else []
    try:
        if any("\0" in word for word in argv):
            raise MonitorError("an argument holds a NUL character")
        with _first_run(arguments.command):
            status: int = import_module(f"intent_monitor.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except MonitorError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # such as into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:  # such as a name that is too long, or a full disk
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {printable(f'{place}{error.strerror or error}')}", file=sys.stderr)
        return 2
    return status
