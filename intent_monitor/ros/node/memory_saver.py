"""Writes what the monitor has learnt of its site to the memory file."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from intent_monitor.base.errors import FileError
from intent_monitor.files.memory_writer import MemoryWriter
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.site import Site
from intent_monitor.scene.memory import SiteMemory


class MemorySaver:
    """Saves every `memory_save_period`, and once more at the end, on a thread of its own."""

    def __init__(self, resources: Resources, site: Site, path: Path) -> None:
        self._site, self._path, self._logger = site, path, resources.log
        loaded = site.scene.memory or SiteMemory()
        self._file = MemoryWriter(path, loaded)
        self._spare = MemoryWriter(path.with_stem(f"{path.stem}.rescued"), loaded)
        """For what was learnt, while the file is one that must not be overwritten."""
        self._writer = resources.enter_context(ThreadPoolExecutor(1, "memory"))
        self._saved, self._trouble = time.monotonic(), ""
        resources.callback(self.save)
        resources.timer(0.5, self._save_if_due)

    def notes(self) -> Iterator[str]:
        """Yield why the last save failed, if it did."""
        if self._trouble:
            yield f"the memory was not saved: {self._trouble}"

    def save(self) -> None:
        """Take a snapshot, and have it written."""
        monitor, self._saved = self._site.monitor, time.monotonic()
        if monitor is None or not self._site.options.memory_save_period:
            return
        if (memory := monitor.memory()) is None:
            self._trouble = f"{self._path} was made for another map, and is not in use"
        else:
            self._writer.submit(self._write, memory)

    def _save_if_due(self) -> None:
        if time.monotonic() - self._saved >= self._site.options.memory_save_period:
            self.save()

    def _write(self, memory: SiteMemory) -> None:
        was_shared = self._file.is_shared
        try:
            self._file.save(memory)
        except (FileError, OSError) as error:
            self._trouble = f"{error}{self._rescue(memory)}"
            self._logger.warning(f"The memory was not saved: {self._trouble}")
            return
        self._trouble = ""
        if self._file.is_shared and not was_shared:
            self._logger.warning(
                f"Someone else has written {self._path}. Each save now merges both memories; "
                "this node uses the other's tracks from its next start"
            )

    def _rescue(self, memory: SiteMemory) -> str:
        try:
            self._spare.save(memory)
        except (FileError, OSError):
            return ""
        return f"; what this node has learnt is in {self._spare.path}"
