"""An executor whose wake-ups are cheap.

rclpy's default executor collects and locks all of a node's entities for every message, which costs
more than serving a pose. Its events executor is experimental: in Jazzy and Kilted it fails on
callbacks that take a message's info, and has no guard conditions.
"""

import time
from concurrent.futures import Future
from typing import Any

from rclpy.executors import Executor
from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy

from intent_monitor.ros.humble import wants_info

REST = 0.005
"""Seconds for which a subscription is left alone after a message, so that a topic at 1 kHz wakes
the thread at 200 Hz. Its callback can take the others from `resources.backlog`."""


class CachingExecutor(Executor):
    """Runs subscriptions, guard conditions, services and timers, and keeps its wait set until the
    nodes change. Only the spinning thread may create or destroy those."""

    def __init__(self) -> None:
        super().__init__()
        self._changed = True
        self._resting: dict[int, float] = {}

    def wake(self) -> None:
        """Called by a node when it has gained or lost an entity."""
        self._changed = True

    def spin_once(self, timeout_sec: float = 0.1) -> None:
        """Wait for work, and do all that is then ready. Due timers go between any two callbacks."""
        self._collect()
        wait_set = self._wait(timeout_sec)
        ready = [
            (kind, pointer, run)
            for kind, run in _RUNNERS.items()
            for pointer in wait_set.get_ready_entities(kind)
        ]
        for kind, pointer, run in ready:
            if kind == "subscription":
                self._resting[pointer] = time.monotonic() + REST
            if entity := self._entities.get(pointer):
                run(entity)
            self._run_timers()
        if not ready:
            self._run_timers()

    def _collect(self) -> None:
        if not self._changed:
            return
        self._changed = False
        nodes = self.get_nodes()
        groups = [
            [entity for node in nodes for entity in getattr(node, group)]
            for group in ("subscriptions", "guards", "timers", "services")
        ]
        self._entities = {entity.handle.pointer: entity for group in groups for entity in group}
        self._handles = [{e.handle.pointer: e.handle for e in group} for group in groups]
        subscriptions, guards, timers, services = map(len, groups)
        self._wait_set = _rclpy.WaitSet(
            subscriptions, guards, timers, 0, services, 0, self.context.handle
        )

    def _wait(self, timeout: float) -> Any:
        now, wait_set = time.monotonic(), self._wait_set
        subscriptions, guards, timers, services = self._handles
        self._resting = {pointer: end for pointer, end in self._resting.items() if end > now}
        wait_set.clear_entities()
        for pointer, handle in subscriptions.items():
            if pointer not in self._resting:
                wait_set.add_subscription(handle)
        for handle in guards.values():
            wait_set.add_guard_condition(handle)
        for handle in timers.values():
            wait_set.add_timer(handle)
        for handle in services.values():
            wait_set.add_service(handle)
        wait_set.wait(round(1e9 * (min(self._resting.values(), default=now + timeout) - now)))
        return wait_set

    def _run_timers(self) -> None:
        self._collect()
        for pointer in self._handles[2]:
            if (timer := self._entities.get(pointer)) and timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()
                self._collect()


def _take_message(subscription: Any) -> None:
    if taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
        message, info = taken
        if wants_info(subscription):
            subscription.callback(message, info)
        else:
            subscription.callback(message)


def _answer(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        response = service.callback(request, service.srv_type.Response())
        if isinstance(response, Future):  # which the spinning thread completes later
            response.add_done_callback(lambda done: service.send_response(done.result(), header))
        else:
            service.send_response(response, header)


_RUNNERS = {
    "subscription": _take_message,
    "guard_condition": lambda guard: guard.callback(),
    "service": _answer,
}
