"""`intent-monitor check`: validate a scene and explain it."""

import argparse

from intent_monitor.base.errors import SceneError
from intent_monitor.files.output import PICTURES, check_output
from intent_monitor.files.scene import load_scene, scene_files
from intent_monitor.offline.report.explanation import check_rules_on_map, explain
from intent_monitor.scene.tables import build_tables


def run(arguments: argparse.Namespace) -> int:
    """Print the explanation, and draw the image if asked."""
    scene = load_scene(arguments.scene)
    check_output(arguments.image, PICTURES, scene_files(arguments.scene))
    try:
        tables = build_tables(scene)
        check_rules_on_map(tables)
    except SceneError as error:
        raise type(error)(f"{arguments.scene}: {error}") from None
    print("\n".join(explain(tables)))
    if arguments.image:
        from intent_monitor.offline.report.drawing import write_scene_image

        write_scene_image(arguments.image, tables)
    return 0
