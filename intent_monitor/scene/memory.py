"""What is remembered of a site."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.scene.signature import MapSignature
from intent_monitor.world.occupancy import OccupancyMap

PERIOD = 0.4
"""Seconds between two samples of a track. It is part of the file format."""
CAPACITY = 2**18
"""The most samples that are kept, which is 29 hours of one agent. The oldest go first."""
SHARPNESS = (0.4, 2.0)
"""The bounds of `SiteMemory.sharpness`."""
UNUSUAL = 0.8
"""The score from which an agent is reported as unusual."""


@dataclass(frozen=True, eq=False)
class SiteMemory:
    """Past tracks, without names or dates. `SiteMemory()` is an empty one.

    Lanes, speeds, stays and which region follows which are all read from the tracks when they
    are needed. So nothing here depends on the regions or on the map's size.
    """

    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(samples, 2) in the map frame, `PERIOD` apart, one track after another."""
    lengths: Array = field(default_factory=lambda: np.empty(0, np.int64))
    """The number of samples in each track."""
    kinds: Array = field(default_factory=lambda: np.empty(0, np.int64))
    """Each track's place in `profile.KINDS`."""
    signature: MapSignature = field(default_factory=MapSignature)
    """Of the map that the tracks lie on."""
    map: OccupancyMap | None = None
    """That map, where it is at hand. It is not saved."""
    file: Path | None = None
    """Where the memory was read from."""
    sharpness: float = 1.0
    """The power on the probabilities of next goals that makes them honest here. `learn` fits it."""

    def tracks(self) -> Iterator[Array]:
        """Yield the points of each track."""
        for end, length in zip(self.lengths.cumsum(), self.lengths, strict=True):
            yield self.points[end - length : end]
