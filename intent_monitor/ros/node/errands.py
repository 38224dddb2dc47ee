"""`Trigger` services whose slow steps run on another thread, so that they delay no stop."""

import traceback
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from std_srvs.srv import Trigger

from intent_monitor.base.errors import MonitorError
from intent_monitor.ros.node.resources import Resources

Errand = Generator[Callable[[], Any], Any, str]
"""Yields each slow step, and is sent its result or thrown its error. Returns the answer."""


class Errands:
    """Runs one errand at a time. A `MonitorError` in it is the service's refusal."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._current: tuple[Errand, Future[Any]] | None = None
        """With the service's response."""
        self._step: Future[Any] = Future()
        self._wake = resources.trigger(self._go_on)
        self._worker = resources.enter_context(ThreadPoolExecutor(1, "errands"))
        resources.callback(self._answer, False, "the node is being cleaned up")

    def offer(self, name: str, errand: Callable[[], Errand]) -> None:
        """Make a service of an errand."""

        def begin(*_: Any) -> Any:
            if self._current:
                return Trigger.Response(success=False, message="busy with an earlier request")
            response: Future[Any] = Future()
            self._current, self._step = (errand(), response), Future()
            self._step.set_result(None)
            self._go_on()
            return response

        self._resources.service(Trigger, name, begin)

    def _go_on(self) -> None:
        if not (self._current and self._step.done()):
            return
        errand, error = self._current[0], self._step.exception()
        try:
            step = errand.throw(error) if error else errand.send(self._step.result())
        except StopIteration as end:
            self._answer(True, end.value)
        except MonitorError as refusal:
            self._answer(False, str(refusal))
        except Exception:  # the node must outlive a lack of memory, or a defect
            self._answer(False, traceback.format_exc())
        else:
            self._step = self._worker.submit(step)
            self._step.add_done_callback(lambda _: self._wake())

    def _answer(self, success: bool, message: str) -> None:
        if self._current:
            response, self._current = self._current[1], None
            response.set_result(Trigger.Response(success=success, message=message))
            if not success:
                self._resources.log.warning(f"Refused: {message}")
