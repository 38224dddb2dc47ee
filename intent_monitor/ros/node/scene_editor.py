"""The services that save regions to the scene file, and read it again."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from intent_monitor.base.errors import MonitorError, SceneError
from intent_monitor.files.scene import load_scene
from intent_monitor.files.scene_edit import add_regions
from intent_monitor.ros.node.errands import Errand, Errands
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.table_builder import applicable
from intent_monitor.ros.node.wiring import Wiring, read_wiring
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.startup.warmup import warm_up


class SceneEditor:
    """The robots are watched throughout."""

    def __init__(
        self, resources: Resources, parameters: Parameters, site: Site, wiring: Wiring
    ) -> None:
        self._resources, self._parameters, self._site = resources, parameters, site
        self._inputs, self._wiring = site.inputs, wiring
        errands = Errands(resources)
        errands.offer("~/reload_scene", self._reload)
        errands.offer("~/save_regions", self._save)

    def _save(self) -> Errand:
        path, lasting = self._path(), self._inputs.regions.without_lifetime()
        if not lasting:
            return "there is no temporary region without a lifetime"
        left_out = self._site.left_out
        kept = [region for region in lasting if region.name not in left_out]
        refused = [f"{r.name} was not saved: {left_out[r.name]}" for r in lasting if r not in kept]
        if kept:
            yield partial(add_regions, path, kept)
            self._inputs.regions.keep(kept)
            self._inputs.regions_changed()
        added = f"added to {path}: {', '.join(region.name for region in kept) or 'nothing'}"
        if refused:
            raise SceneError("; ".join([added, *refused]))
        return added

    def _reload(self) -> Errand:
        path, before = self._path(), self._site.scene
        filed = yield partial(load_scene, path)
        try:
            filed = self._as_configured(filed)
            tables = yield partial(_tried, self._inputs.with_file(filed))
        except MonitorError:
            self._parameters.over(before.settings)  # they show the values in force
            raise
        self._site.refile(filed, tables)
        return f"reloaded {path}: {len(filed.regions)} regions and {len(filed.rules)} rules"

    def _as_configured(self, filed: Scene) -> Scene:
        """Return a scene file's scene under the parameters, unless it needs other inputs."""
        wiring = read_wiring(self._parameters, self._resources, filed)
        needs = [f"the signal {name!r}" for name in wiring.signals.keys() - self._wiring.signals]
        for new, old in zip(wiring.agents, self._wiring.agents, strict=True):
            if (new.profile.kind, new.profile.timeout) != (old.profile.kind, old.profile.timeout):
                needs.append(f"the kind or timeout of {new.name!r}")
        if needs:
            raise SceneError(f"to take up {needs[0]}, clean up the node and configure it again")
        return replace(
            filed,
            agents={**filed.agents, **{agent.name: agent.profile for agent in wiring.agents}},
            settings=self._parameters.over(filed.settings),
            memory=self._site.scene.memory,
        )

    def _path(self) -> Path:
        if not (path := self._parameters.get("scene")):
            raise SceneError("the node has no scene file: set the parameter `scene`")
        return Path(path)


def _tried(scene: Scene) -> Tables | None:
    """Return the tables of a scene, or raise why there can be none. A map may yet come."""
    warm_up(scene)
    if scene.map is None:
        applicable(replace(scene, keepout=None)).intents.hypotheses(scene.regions, catch_all=True)
        return None
    return build_tables(applicable(scene))
