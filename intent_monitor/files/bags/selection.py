"""Which of a bag's topics are read, and as what."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from intent_monitor.base.errors import FileError, MonitorError
from intent_monitor.files.bags.agents import TF, Source, find_sources
from intent_monitor.files.bags.bag import Bag
from intent_monitor.files.bags.decoding import decode
from intent_monitor.files.masks import FILTER_INFO
from intent_monitor.files.recording import Choice
from intent_monitor.tracking.adapters import TRACKER_TYPES
from intent_monitor.tracking.messages import POSE_TYPES, read_map
from intent_monitor.world.frames import enclosing, namespace_of
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import PASSIVE, Profile

GRID, UPDATE = "nav_msgs/msg/OccupancyGrid", "map_msgs/msg/OccupancyGridUpdate"
BOOL, PATH = "std_msgs/msg/Bool", "nav_msgs/msg/Path"
STRING = "std_msgs/msg/String"
POLYGON = "geometry_msgs/msg/PolygonStamped"
REGIONS = "intent_monitor/msg/RegionArray"
TWISTS = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
KINDS = {
    *TWISTS,
    *POSE_TYPES,
    *TRACKER_TYPES,
    TF,
    GRID,
    UPDATE,
    BOOL,
    STRING,
    PATH,
    POLYGON,
    FILTER_INFO,
    REGIONS,
}
# On their way to the base.
_COMMANDS = ("cmd_vel_nav", "cmd_vel_smoothed", "cmd_vel_unstamped", "cmd_vel")
_log = logging.getLogger(__name__)


class Selection(NamedTuple):
    """The topics to read."""

    sources: list[Source]
    tf: list[str]
    maps: list[str]
    """The map and its updates."""
    namespaces: set[str]
    """Those that the agents are in."""
    signals: dict[str, str]
    """The topic of each signal."""
    plans: dict[str, str]
    """The topic of each agent's plan."""
    commands: dict[str, str]
    """That of its velocity commands."""
    missions: dict[str, str]
    """That of its mission."""
    footprints: dict[str, str]
    """That of its footprint."""


def select(bag: Bag, choice: Choice) -> Selection:
    """Return what `choice` picks. What it leaves open is found by its usual name."""
    sources, maps = find_sources(bag, choice), []
    around = {name for source in sources for name in enclosing(source.place)}
    if choice.map_topic:
        maps = [bag.pick(choice.map_topic, bag.topics(GRID), "map topic")]
    elif choice.needs_map:
        named = [t for t in bag.topics(GRID) if _leaf(t) == "map" and "costmap" not in t]
        maps = [_map_topic(bag, [t for t in named if namespace_of(t) in around] or named)]
    return Selection(
        sources=sources,
        tf=bag.topics(TF),
        maps=maps + [t for t in bag.topics(UPDATE) if t.removesuffix("_updates") in maps],
        namespaces=around,
        signals=_signals(bag, choice),
        plans=_orders(bag, sources, PATH, "plan", choice.plans),
        missions=_orders(bag, sources, STRING, "mission", choice.missions),
        commands=_commands(bag, choice, sources),
        footprints=_footprints(bag, sources),
    )


def _leaf(topic: str) -> str:
    return topic.rpartition("/")[2]


def _map_topic(bag: Bag, found: list[str]) -> str:
    """Return the map's topic. A costmap's inflated walls would be read as real ones."""
    grids = bag.topics(GRID)
    if not grids:
        raise bag.error("neither the scene nor the bag has a map")
    if "/map" in found or len(found) == 1:
        return "/map" if "/map" in found else found[0]
    firsts = [_first_grid(bag, topic) for topic in found]
    if firsts and all(grid == firsts[0] for grid in firsts):  # each robot has its own map server
        return found[0]
    others = [topic for topic in grids if "cost" not in topic and "mask" not in topic]
    if not found and len(others) == 1:
        _log.warning("%s: taking %s for the map; --map-topic names another", bag.path, others[0])
        return others[0]
    doubt = "" if others else "there are only costmaps and masks; give the scene a map, or "
    raise FileError(f"{bag.path}: {doubt}pick a map with --map-topic: {', '.join(found or grids)}")


def _first_grid(bag: Bag, topic: str) -> OccupancyMap | None:
    for message in bag.stored(lambda channel: channel.topic == topic):
        with suppress(MonitorError):
            return read_map(decode(message))
    return None


def _signals(bag: Bag, choice: Choice) -> dict[str, str]:
    flags, found = bag.topics(BOOL), {}
    for name, topic in choice.signals.items():
        named = [flag for flag in flags if flag.lstrip("/") == name]
        named = named or [flag for flag in flags if _leaf(flag) == name]
        if topic:
            found[name] = bag.pick(topic, flags, "std_msgs/Bool topic")
        elif len(named) == 1:
            found[name] = named[0]
        else:
            _log.warning(
                "%s: the signal %r is unknown; give --signal %s=TOPIC", bag.path, name, name
            )
    return found


def _owners(agents: list[Source], topics: dict[str, str]) -> dict[str, str]:
    """Return a topic for each agent that is the only one in its namespace. The last one counts."""
    found = {}
    for topic, namespace in topics.items():
        owners = [agent for agent in agents if namespace in enclosing(agent.place)]
        if len(owners) == 1:
            found[owners[0].name] = topic
    return found


def _named_agents(bag: Bag, sources: list[Source]) -> list[Source]:
    return [source for source in sources if bag.kinds.get(source.topic) not in TRACKER_TYPES]


def _footprints(bag: Bag, sources: list[Source]) -> dict[str, str]:
    """Return the topic on which a costmap publishes each robot's footprint: the local one's."""
    topics = [topic for topic in bag.topics(POLYGON) if _leaf(topic) == "published_footprint"]
    topics.sort(key=lambda topic: ("local_costmap" in topic) == bool(bag.topics(TF)))
    homes = {t: namespace_of(re.sub(r"/\w*costmap/", "/", t)) for t in topics}
    return _owners(_named_agents(bag, sources), homes)


def _orders(
    bag: Bag, sources: list[Source], kind: str, leaf: str, flags: Sequence[str]
) -> dict[str, str]:
    """Return the plan or mission of each agent that is the only one in a `leaf`'s namespace."""
    topics, agents = bag.topics(kind), _named_agents(bag, sources)
    found = _owners(agents, {t: namespace_of(t) for t in topics if _leaf(t) == leaf})
    return _as_asked(bag, found, flags, agents, topics, f"{kind.replace('/msg', '')} topic")


def _commands(bag: Bag, choice: Choice, sources: list[Source]) -> dict[str, str]:
    """Return the commands of each robot that is the only one in the namespace of a `cmd_vel`.

    A controller of ros2_control has a namespace of its own, within its robot's.
    """
    twists, agents = bag.topics(*TWISTS), _named_agents(bag, sources)
    named = [topic for leaf in _COMMANDS for topic in twists if _leaf(topic) == leaf]
    usual = {topic: namespace_of(re.sub(r"/\w*controller/", "/", topic)) for topic in named}
    robots = [a for a in agents if choice.agents.get(a.name, Profile()).kind not in PASSIVE]
    return _as_asked(bag, _owners(robots, usual), choice.commands, robots, twists, "Twist topic")


def _as_asked(
    bag: Bag,
    found: dict[str, str],
    flags: Sequence[str],
    agents: list[Source],
    topics: list[str],
    what: str,
) -> dict[str, str]:
    """Return the topics that were `found`, with each `[NAME=]TOPIC` in place. `NAME=` is none."""
    names = [agent.name for agent in agents]
    for name, _, topic in (text.rpartition("=") for text in flags):
        name = names[0] if not name and len(names) == 1 else bag.pick(name, names, "agent")
        found.pop(name, None)
        if topic:
            found[name] = bag.pick(topic, topics, what)
    return found
