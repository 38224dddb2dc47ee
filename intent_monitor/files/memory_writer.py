"""Saving a memory again and again to a file that others may write too."""

from pathlib import Path

import numpy as np

from intent_monitor.base.errors import FileError
from intent_monitor.files.memory import load_memory, save_memory
from intent_monitor.files.output import locked_folder
from intent_monitor.prediction.memory.merge import merged
from intent_monitor.scene.memory import SiteMemory


class MemoryWriter:
    """Each save keeps the tracks that someone else has put in the file."""

    def __init__(self, path: Path, loaded: SiteMemory) -> None:
        self.path = path
        self.is_shared = False
        """Whether the file has ever held what this writer did not put there."""
        self._before = loaded

    def save(self, memory: SiteMemory) -> None:
        """Add `memory` to the file. Raises `FileError`, and leaves a file that does not load."""
        with locked_folder(self.path):
            stored = self._stored(memory)
            foreign = stored is not None and not np.array_equal(stored.points, self._before.points)
            self.is_shared |= foreign
            save_memory(
                self.path, merged(memory, stored, self._before) if stored and foreign else memory
            )
        self._before = memory

    def _stored(self, memory: SiteMemory) -> SiteMemory | None:
        try:
            return load_memory(self.path, memory.map) if self.path.exists() else None
        except FileError as error:
            raise FileError(f"{error}; it was not overwritten") from None
