"""The thread that puts events in the node's log and in the file, so that neither delays a stop."""

import threading
from collections.abc import Iterable
from queue import Empty, SimpleQueue
from typing import Any

from intent_monitor.agents.journal import UNREAD
from intent_monitor.base.errors import FileError
from intent_monitor.files.event_log import EventLog
from intent_monitor.risk.events import CRITICAL, EVENT_LOG, HAPPENED, RAISED, Event

_RETRY, _PATIENCE = 1.0, 2.0  # s between two tries at a full disk; s that closing waits
_MOST_LINES = 20  # of minor events that come at once


class EventWriter:
    """While the file cannot be written, up to `UNREAD` events wait for it."""

    def __init__(self, logger: Any, file: EventLog | None) -> None:
        self._logger, self._file = logger, file
        self._queue: SimpleQueue[list[Event] | None] = SimpleQueue()
        self._waiting: list[Event] = []
        self.trouble = ""
        """Why the last write failed, if it did."""
        self.lost = 0
        """How many events never reached the file."""
        self._thread = threading.Thread(target=self._work, name="events", daemon=True)
        self._thread.start()

    def write(self, events: list[Event]) -> None:
        """Hand over some events, and return at once."""
        if self._queue.qsize() < UNREAD:
            self._queue.put(events)
        else:
            self.trouble, self.lost = "the disk does not answer", self.lost + len(events)

    def close(self) -> None:
        """Write what is left, and end the thread."""
        self._queue.put(None)
        self._thread.join(_PATIENCE)

    def _work(self) -> None:
        while (events := self._next()) is not None:
            self._store(events)
            self._log(events)
        self._store([])

    def _next(self) -> list[Event] | None:
        try:
            return self._queue.get(timeout=_RETRY if self._waiting else None)
        except Empty:
            return []

    def _store(self, events: list[Event]) -> None:
        if self._file is None:
            return
        self._waiting += events
        try:
            self._file.append(self._waiting)
        except (OSError, FileError) as error:
            self.trouble = str(getattr(error, "strerror", None) or error)
            self.lost += max(len(self._waiting) - UNREAD, 0)
            del self._waiting[:-UNREAD]
        else:
            self.trouble = ""

    def _log(self, events: Iterable[Event]) -> None:
        minor = 0
        for event in events:
            line = f"[{event.id} {event.kind} {event.change}] {event.why}"
            if event.change in (CRITICAL, HAPPENED) or event.kind == EVENT_LOG:
                self._logger.warning(line)
            elif event.change != RAISED or event.severity != CRITICAL:  # `critical` follows
                minor += 1
                if minor <= _MOST_LINES:
                    self._logger.info(line)
        if minor > _MOST_LINES:
            self._logger.info(f"{minor - _MOST_LINES} more warnings and changes are on ~/events")
