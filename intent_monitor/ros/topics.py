"""Topic names made from the names of agents and signals."""

import hashlib
import re
from collections import defaultdict
from functools import lru_cache

_MAX_LENGTH = 100  # of the 255 characters that a whole topic may have
_DIGITS = 16
_HASHED = re.compile(rf"_x[0-9a-f]{{{_DIGITS}}}$")


@lru_cache(4096)
def topic_name(name: str) -> str:
    """Return `name` as a valid relative topic: `fleet/amr-1` is `fleet/amr_1`, `7` is `id_7`.

    Different names can give the same topic.
    """
    tokens = re.sub(r"[^A-Za-z0-9_/]", "_", name[:_MAX_LENGTH]).split("/")
    topic = "/".join(re.sub(r"^(?=\d)", "id_", token) for token in tokens if token)
    return topic[: _MAX_LENGTH + len("id_")].rstrip("/") or "unnamed"


def agent_topic(agent: str, leaf: str, namespace: str = "~") -> str:
    """Return one of a robot's own topics, such as `~/amr_1/stop`, which no other name gives.

    Of a name that is no valid topic, the letters and digits are kept, and its hash is added.
    """
    part = topic_name(agent)
    if part != agent or _HASHED.search(part):
        digest = hashlib.sha256(agent.encode(errors="surrogatepass")).hexdigest()
        words = "_".join(re.findall("[A-Za-z0-9]+", agent))
        part = f"{topic_name(words).rstrip('_')}_x{digest[:_DIGITS]}"
    return f"{namespace.rstrip('/')}/{part}/{leaf}"


class Aliases:
    """The topics without a hash, such as `~/amr_1/stop` for the robot `amr-1`.

    A robot has its alias until another robot is seen whose name gives the same topic.
    """

    def __init__(self) -> None:
        self._names: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, agent: str) -> str | None:
        """Take in that a robot exists, and return the one that had that topic to itself till now.

        No robot is forgotten, since it may still listen.
        """
        names = self._names[topic_name(agent)]
        first = next(iter(names)) if len(names) == 1 and agent not in names else None
        names.add(agent)
        return first

    def namesakes(self, agent: str) -> set[str]:
        """Return the other robots whose names give the same topic."""
        return self._names[topic_name(agent)] - {agent}

    def topics(self, agent: str, leaf: str, namespace: str = "~") -> list[str]:
        """Return a robot's own topic, and then its alias if it has one."""
        own, part = agent_topic(agent, leaf, namespace), topic_name(agent)
        if part == agent or self.namesakes(agent) or _HASHED.search(part):
            return [own]
        return [own, f"{namespace.rstrip('/')}/{part}/{leaf}"]
