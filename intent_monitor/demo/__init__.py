"""The demo's floor plan, scene, mission and people. `track.csv` is the mission, for `replay`."""

from pathlib import Path

SCENE = Path(__file__).with_name("scene.yaml")
PARAMETERS = SCENE.with_name("parameters.yaml")
