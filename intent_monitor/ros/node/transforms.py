"""The `tf` and `tf_static` of each namespace that poses come from."""

from collections import defaultdict
from collections.abc import Callable

from intent_monitor.files.raw_tf import read_raw_transforms
from intent_monitor.interfaces.generator import standard_message
from intent_monitor.ros.node.resources import Resources, backlog
from intent_monitor.ros.qos import qos
from intent_monitor.world.frames import Forest, FrameTree, enclosing

_DEPTH = 200


class Transforms:
    """`/tf`, or what that is remapped to, serves the node's own namespace and those around it.
    Any other namespace's `tf` is subscribed to once it has a publisher."""

    def __init__(self, resources: Resources) -> None:
        self._resources, self._forest = resources, Forest()
        self._own = enclosing(resources.node.get_namespace())
        self._listeners: dict[str, list[Callable[[], None]]] = defaultdict(list)
        self._unpublished: dict[str, str] = {}
        for topic in ("/tf", "/tf_static"):
            self._subscribe(topic, "/")

    def tree(self, namespace: str, on_change: Callable[[], None]) -> FrameTree:
        """Return the frames of a namespace, and call `on_change` after each batch of them."""
        namespaces = [name for name in enclosing(namespace) if name not in self._own]
        for name in namespaces:
            self._unpublished |= {f"{name}/tf": name, f"{name}/tf_static": name}
        for name in (*namespaces, "/"):
            self._listeners[name].append(on_change)
        return self._forest.tree(namespaces[0] if namespaces else "/")

    def connect(self) -> None:
        """Subscribe to the topics that have appeared."""
        for topic in [*filter(self._resources.node.count_publishers, self._unpublished)]:
            self._subscribe(topic, self._unpublished.pop(topic))

    def _subscribe(self, topic: str, namespace: str) -> None:
        resources, tree = self._resources, self._forest.tree(namespace)
        static = topic.endswith("_static")

        def receive(data: bytes) -> None:
            now = None if static else resources.now()
            for each, _ in ((data, None), *backlog(subscription)):
                for error in read_raw_transforms(each, tree, now):
                    resources.reject(topic, error)
            for listener in self._listeners[namespace]:
                listener()

        profile = qos(_DEPTH, reliable=static, latched=static)
        kind = standard_message("tf2_msgs")
        subscription = resources.subscribe(kind, topic, receive, profile, raw=True)
