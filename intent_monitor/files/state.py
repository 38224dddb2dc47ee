"""The state file: what a node must still know after a restart.

It holds *records*, each a JSON value with a name, in sections. Several nodes may share the file,
and each may change any record. Of two versions of a record the newer one counts, so a record that
was deleted stays for a while, as `null`.

Latches and faults hold for whoever uses the file. All other sections belong to one site.
"""

import json
import math
import shutil
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from intent_monitor.base.errors import FileError
from intent_monitor.files.output import locked_folder, replacing

VERSION = 2
"""Version 1 is a file of latches alone: `{robot: whom it struck}`."""
LATCHES, FAULTS = _COMMON = "latches", "faults"
_KEPT = 86400.0  # s for which a site's deleted record stays


class Entry(NamedTuple):
    """One version of a record."""

    changed: float
    """In Unix time."""
    value: Any


class State:
    """Records by section and name."""

    def __init__(self, entries: Iterable[tuple[tuple[str, str], Entry]] = ()) -> None:
        self.entries = dict(entries)

    @classmethod
    def parse(cls, sections: dict[str, Any]) -> "State":
        """Return the state that `plain` gave. Anything else raises one of `MALFORMED`."""
        return cls(
            ((section, name), Entry(float(entry["changed"]), entry["value"]))
            for section, entries in sections.items()
            for name, entry in entries.items()
        )

    def plain(self) -> dict[str, Any]:
        """Return the entries as JSON values."""
        sections: dict[str, Any] = {}
        for (section, name), entry in self.entries.items():
            sections.setdefault(section, {})[name] = entry._asdict()
        return sections

    def section(self, wanted: str) -> dict[str, Any]:
        """Return the records of one section."""
        records = ((n, e.value) for (section, n), e in self.entries.items() if section == wanted)
        return {name: value for name, value in records if value is not None}

    def set(self, section: str, name: str, value: Any) -> bool:
        """Change a record, or with None delete it. Return whether that is news."""
        old = self.entries.get((section, name), Entry(-math.inf, None))
        if value != old.value:  # it must count as newer, whatever the clock says
            later = math.nextafter(old.changed, math.inf)
            self.entries[section, name] = Entry(max(time.time(), later), value)
        return bool(value != old.value)

    def merge(self, other: "State") -> list[tuple[str, str, Any]]:
        """Take in the newer entries of another state. Return the records that have changed."""
        news = []
        for key, entry in other.entries.items():
            old = self.entries.get(key, Entry(-math.inf, None))
            if entry.changed > old.changed:
                self.entries[key] = entry
                if entry.value != old.value:
                    news.append((*key, entry.value))
        return news

    def prune(self) -> None:
        """Drop the records of a site that were deleted long ago."""
        since = time.time() - _KEPT
        self.entries = {
            key: entry
            for key, entry in self.entries.items()
            if entry.value is not None or entry.changed > since or key[0] in _COMMON
        }


MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError)
"""What reading a record raises if it is not one."""


class NewerVersionError(FileError):
    """A file was written by a later release."""


class _Site(NamedTuple):
    scene: str
    nodes: list[str]
    state: State


class StateFile:
    """A node's view of the file. Its site is the one with its `scene`, a path or other text.

    Failing that, it is one whose scene file has gone, or a copy of the last with this node's name.

    `older` are files of version 1, which are read and never changed.
    """

    def __init__(self, path: Path, scene: str, node: str, older: Iterable[Path] = ()) -> None:
        self.path, self._scene, self._node, self._older = path, scene, node, list(older)
        self._stat: object = None
        """Tells whether someone else has written since the last `read` or `exchange`."""

    def read(self) -> State:
        """Return what is stored. A file that cannot be read gives a record in `FAULTS`."""
        self._stat = self._signature()
        state, sites, _ = _load(self.path)
        state.merge(self._site_in(sites).state)
        for path in self._older:
            state.merge(_load(path)[0])
        return state

    def exchange(self, state: State) -> State:
        """Merge a state into the file, and return the outcome. Raises `FileError`."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with locked_folder(self.path):
                common, sites, is_damaged = _load(self.path)
                if is_damaged:
                    shutil.copy(self.path, f"{self.path}.damaged")
                site = self._site_in(sites)
                for stored in (common, site.state):
                    state.merge(stored)
                state.prune()
                self._write(state, site, sites)
                self._stat = self._signature()
        except OSError as error:
            raise FileError(f"{self.path}: {error.strerror or error}") from None
        return state

    @property
    def has_changed(self) -> bool:
        """Whether someone else has written the file."""
        return self._signature() != self._stat

    def _signature(self) -> object:
        try:
            stat = self.path.stat()
        except OSError:
            return None
        return stat.st_ino, stat.st_mtime_ns, stat.st_size

    def _site_in(self, sites: list[_Site]) -> _Site:
        """Take this node's site out of a list, or return a copy of one that may be the same."""
        moved = [site for site in sites if site.scene[:1] == "/" and not Path(site.scene).exists()]
        moved.sort(key=lambda site: self._node not in site.nodes)
        if own := [site for site in sites if site.scene == self._scene] + moved:
            sites.remove(own[0])
            return own[0]
        known = (site.state.entries.items() for site in sites if self._node in site.nodes)
        return _Site(self._scene, [], State(next(known, ())))

    def _write(self, state: State, mine: _Site, others: list[_Site]) -> None:
        sections = state.plain()
        common = {name: sections.pop(name) for name in _COMMON if name in sections}
        sites = [{"scene": self._scene, "nodes": sorted({*mine.nodes, self._node}), **sections}]
        sites += [{"scene": s.scene, "nodes": s.nodes, **s.state.plain()} for s in others]
        with replacing(self.path) as draft:
            draft.write_text(json.dumps({"version": VERSION, **common, "sites": sites}), "utf-8")


def _load(path: Path) -> tuple[State, list[_Site], bool]:
    """Return the common records of a file, its sites, and whether it is damaged."""
    changed = 0.0
    try:
        changed = path.stat().st_mtime
        return *_parse(path, changed), False
    except (FileNotFoundError, NotADirectoryError):
        return State(), [], False
    except NewerVersionError:
        raise
    except (OSError, *MALFORMED) as error:
        why = f"{path} cannot be read ({getattr(error, 'strerror', None) or error})"
        return State([((FAULTS, str(path)), Entry(changed, why))]), [], True


def _parse(path: Path, changed: float) -> tuple[State, list[_Site]]:
    stored = json.loads(path.read_bytes())
    if not isinstance(version := stored.get("version"), int):
        return State(((LATCHES, n), Entry(changed, str(v))) for n, v in stored.items()), []
    if version > VERSION:
        raise NewerVersionError(f"{path}: its version is {version}; this release reads {VERSION}")
    sites = [_Site(s.pop("scene"), [*s.pop("nodes")], State.parse(s)) for s in stored["sites"]]
    return State.parse({name: stored.get(name, {}) for name in _COMMON}), sites
