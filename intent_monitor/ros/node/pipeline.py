"""A configured node: its parts, and the timers that drive them."""

import time
from dataclasses import replace

from intent_monitor.base.names import matches
from intent_monitor.msg import Alert
from intent_monitor.ros.node.agent_records import AgentRecords
from intent_monitor.ros.node.agent_source import AgentSource
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.diagnostics import Diagnostics
from intent_monitor.ros.node.displays import Displays
from intent_monitor.ros.node.health import fault
from intent_monitor.ros.node.jobs import Jobs
from intent_monitor.ros.node.latches import Latches
from intent_monitor.ros.node.memory_saver import MemorySaver
from intent_monitor.ros.node.outputs import Outputs
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.recorder import Recorder
from intent_monitor.ros.node.region_inputs import RegionInputs
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.restricted_mask import RestrictedMask
from intent_monitor.ros.node.scene_editor import SceneEditor
from intent_monitor.ros.node.signal_inputs import SignalInputs
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.source import Context, Source
from intent_monitor.ros.node.state_store import StateStore
from intent_monitor.ros.node.transforms import Transforms
from intent_monitor.ros.node.wiring import SourceOptions, Wiring, read_wiring
from intent_monitor.scene.description import Scene
from intent_monitor.tracking.intake import Intake

_POLL_PERIOD = 0.05  # s between two looks for new publishers and for overdue transforms


class Pipeline:
    """Everything between configure and cleanup. It runs on the executor's one thread."""

    def __init__(self, resources: Resources, parameters: Parameters, scene: Scene) -> None:
        wiring = read_wiring(parameters, resources, scene)
        profiles = {agent.name: agent.profile for agent in wiring.agents}
        for entry in scene.agents if not wiring.trackers else ():
            if not any(matches(entry, name) for name in profiles):
                resources.log.warning(f"The scene's agent {entry!r} is not one of `agents`")
        scene = replace(scene, agents={**scene.agents, **profiles})
        resources.resolve(
            f"{parameters.get('shared_namespace').rstrip('/')}/stop", "shared_namespace"
        )
        self._store = store = StateStore(resources, parameters)
        site = Site(resources, parameters, scene, Intake(profiles), store)
        self._context = context = _context(resources, parameters, site, wiring)
        named = [AgentSource(context, options) for options in wiring.agents]
        trackers = [_tracker(context, options) for options in wiring.trackers]
        self._sources = [*named, *trackers]
        if not self._sources:
            detail = "the parameters `agents` and `trackers` are empty"
            context.agents.shared_faults.append(lambda: [fault(Alert.STALE_POSE, "agents", detail)])
        SceneEditor(resources, parameters, site, wiring)
        regions = RegionInputs(resources, site, store.sync)
        self._displays = Displays(resources, site, context.agents, regions.corners)
        file = scene.memory and scene.memory.file
        self._saver = MemorySaver(resources, site, file) if file else None
        self._recorder = Recorder(resources, parameters, site, context.agents)
        self._latches = Latches(resources, site, context.agents, store)
        self._records = AgentRecords(resources, site, context.agents, store)
        self._mask = RestrictedMask(resources, site, context.agents)
        self._diagnostics = Diagnostics(context, named, trackers)

        self._heartbeat = resources.timer(1 / site.options.heartbeat_rate, context.outputs.beat)
        self._display = resources.timer(1 / site.options.display_rate, self._draw)
        resources.timer(_POLL_PERIOD, self._poll)
        resources.timer(1.0, self._diagnose)
        site.await_tables()

    def settings_changed(self) -> None:
        """Take up new parameter values."""
        site = self._context.site
        site.settings_changed()
        self._heartbeat.timer_period_ns = round(1e9 / site.options.heartbeat_rate)
        self._display.timer_period_ns = round(1e9 / site.options.display_rate)

    def activate(self) -> None:
        """Let the publishers that are made from now on publish."""
        self._context.resources.active = True
        self._recorder.activate()

    def deactivate(self) -> None:
        """Do what must be done before the publishers fall silent."""
        self._store_state()
        self._recorder.deactivate()
        self._context.resources.active = False
        self._displays.clear()
        if self._saver:
            self._saver.save()

    def _poll(self) -> None:
        context, now = self._context, time.monotonic()
        context.site.tick()
        context.transforms.connect()
        context.site.inputs.connect()
        context.signals.poll(now)
        self._store_state()
        for source in self._sources:
            source.poll(now)
        if self._displays.show_old_map:
            self._draw()

    def _store_state(self) -> None:
        self._latches.poll()
        self._records.poll()
        self._store.sync()

    def _draw(self) -> None:
        self._context.jobs.start(self._displays.publish)

    def _diagnose(self) -> None:
        self._diagnostics.publish(
            [
                *self._recorder.notes(),
                *self._store.notes(),
                *self._context.resources.notes.values(),
                *(self._saver.notes() if self._saver else ()),
            ]
        )


def _context(resources: Resources, parameters: Parameters, site: Site, wiring: Wiring) -> Context:
    agents, shared = Agents(site), parameters.get("shared_namespace")
    return Context(
        resources=resources,
        jobs=Jobs(resources),
        transforms=Transforms(resources),
        site=site,
        signals=SignalInputs(resources, wiring.signals),
        agents=agents,
        outputs=Outputs(resources, site, agents, shared if site.area else None),
    )


def _tracker(context: Context, options: SourceOptions) -> Source:
    # Imported here, since it takes a while and most nodes have no tracker.
    from intent_monitor.ros.node.tracker_source import TrackerSource

    return TrackerSource(context, options)
