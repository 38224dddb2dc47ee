"""A site's regions while it runs: the scene file's, the topic's, and the temporary ones.

A region that is refused affects no other. It stays on record, since robots must stop while a
restriction is not in force. This module needs no ROS.
"""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from intent_monitor.base.errors import SceneError, TooLargeError, suggestion
from intent_monitor.base.text import printable
from intent_monitor.files.state import State
from intent_monitor.scene.description import Scene
from intent_monitor.world.regions import Region

MAX_TEMPORARY = 5000
TEMPORARY, REFUSED, PUBLISHED = SECTIONS = "temporary_regions", "refused_regions", "topic_regions"
"""Those of the state file."""


class Refusal(NamedTuple):
    """Why a region is not in force."""

    why: str
    restricted: bool


class LiveRegions:
    """Keeps in `state` all that must outlast a restart. Times are those of the node's clock."""

    def __init__(self, filed: Scene, file: str, state: State) -> None:
        """`filed` is the scene as its file has it, and `file` tells that from other nodes'."""
        self.filed, self._file, self._state = filed, file, state
        self.temporary: dict[str, Region] = {}
        self._published: dict[str, Region] = {}
        self._refused: dict[str, Refusal] = {}
        """Those of the topic's last message."""
        self._replaces_file = False
        self._forget_saved()

    def restore(self, section: str, name: str, record: Any) -> None:
        """Take in a record of the state that comes from the file, or from another node."""
        if section != PUBLISHED and record:  # what is wrong with it must show now
            record["expires"] = record["expires"] and float(record["expires"])
            record["lifetime"] = float(record["lifetime"])
        if section == REFUSED and record:
            Refusal(record["why"], record["restricted"])
        elif section == TEMPORARY and record:
            self.temporary[name] = _region(name, record)
        elif section == TEMPORARY:
            self.temporary.pop(name, None)
        elif section == PUBLISHED and record and not self._replaces_file:
            self._published = {n: _region(n, each) for n, each in record["regions"].items()}
            self._refused = {n: Refusal(why, True) for n, why in record["refused"].items()}

    def lasting(self) -> tuple[Region, ...]:
        """Return all but the temporary regions.

        A message replaces only those of the file's regions that nothing else depends on.
        """
        filed, needed = self.filed, {name for rule in self.filed.rules for name in rule.regions}
        needed |= {station.name for station in (filed.lanes.stations() if filed.lanes else ())}
        regions = {
            region.name: region
            for region in filed.regions
            if region.restricted or region.name in needed or not self._replaces_file
        }
        for name, region in self._published.items():
            # A message has no field for `while`, so a region keeps that of its name in the file.
            switch = regions[name].active_while if name in regions and region.restricted else ""
            regions[name] = replace(region, active_while=switch) if switch else region
        return tuple(regions.values())

    def beside(self, lasting: tuple[Region, ...]) -> tuple[Region, ...]:
        """Return the temporary regions. One whose name has since been taken gets another."""
        taken, regions = self.temporary | {region.name: region for region in lasting}, []
        for region in self.temporary.values():
            other = region
            while taken.setdefault(other.name, other) != other:
                other = replace(other, name=f"{other.name} (temporary)")
            regions += [other] if taken[other.name] is other else []
        return tuple(regions)

    def refusals(self) -> Iterator[tuple[str, Refusal]]:
        """Yield each region that is not in force, by name."""
        yield from self._refused.items()
        for name, record in self._state.section(REFUSED).items():
            why = f"{record['why']}; send it again, or withdraw it on ~/remove_region"
            yield name, Refusal(why, record["restricted"])

    def publish(self, regions: Mapping[str, Region], refused: Mapping[str, Refusal]) -> None:
        """Take in a message of the topic. If it has a refused region, it removes no other."""
        self._published = {**self._published, **regions} if refused else dict(regions)
        self._refused, self._replaces_file = dict(refused), self._replaces_file or not refused
        self._record_topic()

    def refile(self, filed: Scene) -> None:
        """Go by another scene file, in place of the topic's regions."""
        self.filed, self._published, self._refused, self._replaces_file = filed, {}, {}, False
        self._forget_saved()
        self._record_topic()

    def add(self, region: Region, lifetime: float) -> None:
        """Add a temporary region, or replace the one of its name. A `lifetime` of 0 is for good."""
        if not lifetime >= 0:
            raise SceneError(f"a lifetime must be 0 or more seconds, not {lifetime:g}")
        if region.name not in self.temporary:
            if any(region.name == other.name for other in self.lasting()):
                raise SceneError(f"the scene has a region {region.name!r}; choose another name")
            if len(self.temporary) >= MAX_TEMPORARY:
                raise TooLargeError(f"the limit is {MAX_TEMPORARY:,} temporary regions")
        self.temporary[region.name] = region
        self._state.set(TEMPORARY, region.name, _record(region) | _lease(lifetime))
        self._state.set(REFUSED, region.name, None)

    def refuse(self, name: str, refusal: Refusal, lifetime: float) -> None:
        """Put on record a temporary region that could not be added, for as long as it was meant."""
        self._state.set(REFUSED, _key(name), refusal._asdict() | _lease(lifetime))

    def remove(self, name: str) -> None:
        """Remove a temporary region. If its last version was refused, withdraw only that."""
        if not self._state.set(REFUSED, _key(name), None):
            name = unicodedata.normalize("NFC", name.strip())
            if name not in self.temporary:
                hint = suggestion(name, self.temporary)
                raise SceneError(f"there is no temporary region {name!r}{hint}")
            self._drop(TEMPORARY, name)

    def keep(self, regions: list[Region]) -> None:
        """Take in that some temporary regions are now the scene file's.

        Their records stay, for the other nodes of the site, which have not read that file.
        """
        self.filed = replace(self.filed, regions=(*self.filed.regions, *map(replace, regions)))
        records = self._state.section(TEMPORARY)
        for region in regions:
            if self.temporary.get(region.name) == region:
                self._state.set(
                    TEMPORARY, region.name, records[region.name] | {"saved": self._file}
                )

    def without_lifetime(self) -> list[Region]:
        """Return the temporary regions that never expire, and that the file does not have."""
        records = self._state.section(TEMPORARY)
        unsaved = [region for region in self.temporary.values() if region not in self.filed.regions]
        return [region for region in unsaved if not records[region.name]["lifetime"]]

    def expire(self, now: float, step: float) -> list[str]:
        """Drop what has run out, and return the names. The clock has just been set by `step`.

        A lifetime begins at the first call, and never has more left than it began with.
        """
        expired = []
        for section in (TEMPORARY, REFUSED):
            for name, record in self._state.section(section).items():
                if not record["lifetime"]:
                    continue
                latest, expires = now + record["lifetime"], record["expires"]
                expires = latest if expires is None else min(expires + step, latest)
                if expires <= now:
                    self._drop(section, name)
                    expired.append(name)
                else:
                    self._state.set(section, name, record | {"expires": expires})
        return expired

    def _forget_saved(self) -> None:
        """Drop the regions that were saved to the file, and that its user has since changed."""
        filed = {region.name: _record(region) for region in self.filed.regions}
        for name, record in self._state.section(TEMPORARY).items():
            is_saved = isinstance(record, dict) and record.get("saved") == self._file
            if is_saved and not (name in filed and filed[name].items() <= record.items()):
                self._drop(TEMPORARY, name)

    def _drop(self, section: str, name: str) -> None:
        self._state.set(section, name, None)
        self.restore(section, name, None)

    def _record_topic(self) -> None:
        """Keep the restrictions, since a publisher that is not latched will not repeat them."""
        regions = {n: _record(each) for n, each in self._published.items() if each.restricted}
        refused = {n: each.why for n, each in self._refused.items() if each.restricted}
        record = {"regions": regions, "refused": refused} if regions or refused else None
        self._state.set(PUBLISHED, "regions", record)


def _key(name: str) -> str:
    return printable(unicodedata.normalize("NFC", name.strip()), 200)


def _lease(lifetime: float) -> dict[str, Any]:
    return {"lifetime": lifetime if 0 < lifetime < float("inf") else 0, "expires": None}


def _record(region: Region) -> dict[str, Any]:
    if region.margin:
        return {"circle": [*region.centre, region.margin], "restricted": region.restricted}
    return {"polygon": region.outlines[0][:-1].tolist(), "restricted": region.restricted}


def _region(name: str, record: dict[str, Any]) -> Region:
    if "circle" in record:
        x, y, radius = record["circle"]
        return Region.circle(name, x, y, radius, restricted=record["restricted"])
    return Region.polygon(name, record["polygon"], restricted=record["restricted"])
