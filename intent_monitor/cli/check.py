"""`intent-monitor check`: validate a scene and explain it."""

import argparse
import logging
import math

from intent_monitor.base.errors import SceneError
from intent_monitor.base.text import printable
from intent_monitor.files.output import PICTURES, check_output
from intent_monitor.files.scene import load_scene, scene_files
from intent_monitor.offline.report.explanation import check_rules_on_map, explain
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.scene.tables import Tables, build_tables

_log = logging.getLogger(__name__)


def run(arguments: argparse.Namespace) -> int:
    """Print the explanation, and draw the image if asked."""
    scene = load_scene(arguments.scene)
    check_output(arguments.image, PICTURES, scene_files(arguments.scene))
    try:
        tables = build_tables(scene)
        check_rules_on_map(tables)
        _check_missions(tables)
    except SceneError as error:
        raise type(error)(f"{arguments.scene}: {error}") from None
    _warn_of_idle_masks(tables)
    for line in explain(tables):
        if line.startswith("\n"):  # a heading
            print()
        print(printable(line.removeprefix("\n")))
    if arguments.image:
        from intent_monitor.offline.report.drawing import write_scene_image

        write_scene_image(arguments.image, tables)
        print(f"\nWrote {printable(arguments.image)}.")
    return 0


def _check_missions(tables: Tables) -> None:
    """Refuse a mission that these tables could not watch. A node waits for its regions instead."""
    for text, agent in {text: agent for agent, text in tables.scene.missions.items()}.items():
        try:
            tables.of_mission(text)
        except SceneError as error:
            raise type(error)(f"agent {agent!r}: {error}") from None


def _warn_of_idle_masks(tables: Tables) -> None:
    if tables.scene.keepout and not any(region.painted for region in tables.regions):
        _log.warning("the keepout mask restricts nothing: it has no value of 100 off the walls")
    for rule, *_ in tables.rules:
        if isinstance(rule, SpeedMask) and math.isinf(rule.parameters()["limit"]):
            _log.warning("the speed mask limits nothing: see its `type`, `base` and `multiplier`")
