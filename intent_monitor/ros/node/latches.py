"""Latched stops: the file in which they outlast the node, and the services that end them."""

import json
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from intent_monitor.base.errors import FileError
from intent_monitor.files.output import replacing
from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.topics import agent_topic

_UNKNOWN = "someone"


class Latches:
    """Shares one record of who struck whom with the monitor, and writes it when it changes."""

    def __init__(self, resources: Resources, site: Site, agents: Agents, file: str) -> None:
        self._resources, self._site, self._agents = resources, site, agents
        self._file = Path(file).expanduser() if file else _default_file(resources.node)
        self._struck, self._trouble = agents.latches, ""
        self._struck |= self._read()
        self._saved = dict(self._struck)
        self._services: set[str] = set()
        site.on_install.append(self._attach)

    def poll(self) -> None:
        """Save what has changed, and offer a service for each robot that can be latched."""
        profiles = self._site.scene.agents
        named = (r.name for r in self._agents.robots() if r.input_fault)
        for name in {*named, *self._struck, *(n for n in profiles if profiles[n].latch)}:
            if name not in self._services:
                self._services.add(name)
                answer = partial(self._acknowledge, name)
                self._resources.service(Trigger, agent_topic(name, "acknowledge"), answer)
        if self._struck != self._saved:
            self._write()

    def notes(self) -> Iterator[str]:
        """Yield why a latch would not outlast a restart."""
        yield from filter(None, [self._trouble])

    def _attach(self, monitor: Monitor) -> None:
        monitor._guard.latches, monitor._journal.now = self._struck, self._site.now()
        for name, struck in self._struck.items():
            monitor._journal.restore_latch(name, struck)

    def _acknowledge(self, name: str, _: Any, response: Any) -> Any:
        response.success, struck = True, self._struck.get(name)
        response.message = (
            f"{name} struck {struck}; released" if struck else f"{name} is not latched"
        )
        if monitor := self._site.monitor:
            monitor._journal.now = self._site.now()  # a robot that is switched off sends no pose
            monitor.acknowledge(name)
        self._struck.pop(name, None)
        self._agents.review()
        self.poll()
        return response

    def _read(self) -> dict[str, str]:
        try:
            stored = json.loads(self._file.read_text(encoding="utf-8"))
            return {str(robot): str(struck) for robot, struck in stored.items()}
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, ValueError, AttributeError) as error:
            robots = [name for name, profile in self._site.scene.agents.items() if profile.latch]
            self._resources.log.error(
                f"{self._file} cannot be read ({error}), so each robot with `latch` is latched"
            )
            return dict.fromkeys(robots, _UNKNOWN)

    def _write(self) -> None:
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._file) as draft, draft.open("w", encoding="utf-8") as file:
                json.dump(self._struck, file)
                file.flush()
                os.fsync(file.fileno())
        except (OSError, FileError) as error:
            if not self._trouble:
                self._trouble = f"a latch will not outlast a restart; set `latch_file`: {error}"
                self._resources.log.error(self._trouble)
        else:
            self._saved, self._trouble = dict(self._struck), ""


def _default_file(node: Any) -> Path:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    name = node.get_fully_qualified_name().strip("/").replace("/", ".")
    return home / "intent_monitor" / f"{name}.{node.context.get_domain_id()}.latches.json"
