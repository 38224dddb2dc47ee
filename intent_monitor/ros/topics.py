"""Topic names made from the names of agents and signals."""

import re

_MAX_LENGTH = 100  # of the 255 characters that a whole topic may have


def topic_name(name: str) -> str:
    """Return `name` as a valid relative topic: `fleet/amr-1` is `fleet/amr_1`, `7` is `id_7`."""
    tokens = re.sub(r"[^A-Za-z0-9_/]", "_", name[:_MAX_LENGTH]).split("/")
    return "/".join(re.sub(r"^(?=\d)", "id_", token) for token in tokens if token) or "unnamed"


def agent_topic(agent: str, leaf: str, namespace: str = "~") -> str:
    """Return one of a robot's own topics, such as `~/amr_1/stop`."""
    return f"{namespace.rstrip('/')}/{topic_name(agent)}/{leaf}"
