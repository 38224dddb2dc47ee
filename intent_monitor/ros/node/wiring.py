"""Where the node's inputs come from, as its parameters say."""

import math
from collections import Counter
from typing import Any, NamedTuple

from intent_monitor.base.errors import SceneError, TooLargeError
from intent_monitor.monitor import MAX_AGENTS
from intent_monitor.ros.node.parameters import PROFILE_KEYS, Parameters
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.topics import topic_name
from intent_monitor.scene.description import Scene
from intent_monitor.tracking.classes import Classes
from intent_monitor.tracking.options import Similarity, TrackerOptions
from intent_monitor.world.frames import frame_name, namespace_of
from intent_monitor.world.profile import PASSIVE, PERSON, Profile

_NAV2_FOOTPRINT = "local_costmap/published_footprint"


class SourceOptions(NamedTuple):
    """One named agent or one tracker. An agent has a topic or a frame, never both."""

    name: str
    profile: Profile
    topic: str
    namespace: str
    """The full name of the one that holds its `tf`."""
    frame: str = ""
    plan: str = ""
    child_frame: str = ""
    footprint_topic: str = ""
    mission: str = ""
    tracker: TrackerOptions = TrackerOptions()


class SignalOptions(NamedTuple):
    """One signal."""

    topic: str
    timeout: float


class Wiring(NamedTuple):
    """All inputs but the scene's."""

    agents: list[SourceOptions]
    trackers: list[SourceOptions]
    signals: dict[str, SignalOptions]


def read_wiring(parameters: Parameters, resources: Resources, scene: Scene) -> Wiring:
    """Return the inputs, or raise `SceneError` if their parameters do not fit together."""
    agents, trackers = parameters.members("agents"), parameters.members("trackers")
    signals = parameters.members("signals", scene.signals)
    if len(agents) > MAX_AGENTS:
        raise TooLargeError(f"agents has {len(agents):,} names, over the limit of {MAX_AGENTS:,}")
    for name, count in Counter([*agents, *trackers, *signals]).items():
        if count > 1:
            raise SceneError(f"only one agent, tracker or signal may be called {name!r}")
    wiring = Wiring(
        _with_footprints(
            [_source(resources, *item, scene.agents.get(item[0])) for item in agents.items()]
        ),
        [_tracker(resources, *item) for item in trackers.items()],
        {name: _signal(resources, name, values) for name, values in signals.items()},
    )
    _refuse_twins("agents", wiring.agents)
    _refuse_twins("trackers", wiring.trackers)
    return wiring


def _source(
    resources: Resources, name: str, values: dict[str, Any], known: Profile | None
) -> SourceOptions:
    profile = Profile(**{key: values.get(key) for key in PROFILE_KEYS}).over(known)
    frame, plan = frame_name(values.get("frame", "")), values.get("plan", "")
    topic = "" if frame else values["topic"] or topic_name(name)
    if values["namespace"] or frame:
        inside = f"{(values['namespace'] or topic_name(name)).rstrip('/')}/tf"
        namespace = namespace_of(resources.resolve(inside, f"{name}.namespace"))
    else:
        namespace = namespace_of(resources.resolve(topic, f"{name}.topic"))
    child, outline = values.get("child_frame", ""), values.get("footprint_topic", "")
    mission = values.get("mission", "")
    topics = {"topic": topic, "plan": plan, "footprint_topic": outline, "mission": mission}
    for key, named in topics.items():
        if named:
            resources.resolve(named, f"{name}.{key}")
    return SourceOptions(name, profile, topic, namespace, frame, plan, child, outline, mission)


def _tracker(resources: Resources, name: str, values: dict[str, Any]) -> SourceOptions:
    source = _source(resources, name, values, None)
    try:
        classes = Classes(values["classes"].split(","), source.profile.kind or PERSON)
        to_map = Similarity.fitted(values["reference_points"])
    except SceneError as error:
        raise SceneError(f"{name}: {error}") from None
    options = TrackerOptions(classes, values["level"], to_map, source.profile.clock_offset)
    return source._replace(tracker=options)


def _with_footprints(agents: list[SourceOptions]) -> list[SourceOptions]:
    """Give each robot Nav2's footprint, if no other is in its namespace."""
    robots = Counter(agent.namespace for agent in agents if agent.profile.kind not in PASSIVE)
    return [
        agent._replace(footprint_topic=f"{agent.namespace.rstrip('/')}/{_NAV2_FOOTPRINT}")
        if not agent.footprint_topic
        and agent.profile.kind not in PASSIVE
        and robots[agent.namespace] == 1
        else agent
        for agent in agents
    ]


def _signal(resources: Resources, name: str, values: dict[str, Any]) -> SignalOptions:
    topic = values["topic"] or topic_name(name)
    resources.resolve(topic, f"{name}.topic")
    return SignalOptions(topic, values["timeout"] or math.inf)


def _refuse_twins(group: str, sources: list[SourceOptions]) -> None:
    inputs: dict[object, str] = {}
    for name, _, topic, namespace, frame, _, child, *_ in sources:
        if (twin := inputs.setdefault((topic or namespace, frame, child), name)) != name:
            raise SceneError(
                f"{group} {twin!r} and {name!r} both follow {frame or topic!r}: "
                f"set {name}.{'namespace' if frame else 'topic'}"
            )
