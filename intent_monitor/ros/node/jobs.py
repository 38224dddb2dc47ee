"""Long work on the executor's thread, in slices, so that the heartbeat and robots get a turn."""

import time
from collections.abc import Callable, Iterator

from intent_monitor.ros.node.resources import Resources

SLICE = 0.02
"""Seconds after which a job pauses, at its next `yield`."""

Steps = Iterator[None]


class Jobs:
    """Runs generator functions. Those that have paused take turns."""

    def __init__(self, resources: Resources) -> None:
        self._paused: dict[Callable[[], Steps], Steps] = {}
        self._resume_soon = resources.trigger(self._resume)

    def start(self, job: Callable[[], Steps]) -> None:
        """Run the first slice of `job` now, unless it is still under way."""
        if job not in self._paused:
            self._run(job, job())

    def _run(self, job: Callable[[], Steps], steps: Steps) -> None:
        deadline = time.monotonic() + SLICE
        for _ in steps:
            if time.monotonic() > deadline:
                self._paused[job] = steps
                self._resume_soon()
                return

    def _resume(self) -> None:
        if job := next(iter(self._paused), None):
            self._run(job, self._paused.pop(job))
        if self._paused:
            self._resume_soon()
