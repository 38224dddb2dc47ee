"""The demo's floor plan, scene and mission. `track.csv` is that mission, for `replay`."""

from pathlib import Path

SCENE = Path(__file__).with_name("scene.yaml")
