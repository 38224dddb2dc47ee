"""The lifecycle of the `intent_monitor` node."""

import traceback
from contextlib import ExitStack
from typing import Any

from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn

from intent_monitor.errors import MonitorError
from intent_monitor.ros.node.bond import bonded
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.pipeline import Pipeline
from intent_monitor.ros.node.resources import Resources


class MonitorNode(LifecycleNode):
    """Configuring makes a `Pipeline`; activating lets it publish; cleaning up leaves nothing."""

    def __init__(self) -> None:
        super().__init__("intent_monitor")
        self._options = Parameters(self)
        self._configured, self._active = ExitStack(), ExitStack()
        self._guard_transitions()

    def autostart(self) -> None:
        """Configure and activate, if the parameter says so. A failure leaves the node running."""
        wanted = self._options.get("autostart")
        if wanted and self.trigger_configure() == TransitionCallbackReturn.SUCCESS:
            self.trigger_activate()

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        resources = self._configured.enter_context(Resources(self))
        try:
            self._options.on_change = Pipeline(resources, self._options).settings_changed
        except Exception as error:  # rclpy would swallow it
            cause = str(error) if isinstance(error, MonitorError) else traceback.format_exc()
            self.get_logger().error(f"Could not configure: {cause}")
            self.release()
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        try:
            self._active.enter_context(bonded(self))
        except Exception:
            self.get_logger().error(f"Could not form the bond: {traceback.format_exc()}")
        self.get_logger().info("Active")
        return super().on_activate(state)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._active.close()
        return super().on_deactivate(state)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.release()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_cleanup

    def release(self) -> None:
        """Give back all that configuring and activating took."""
        self._options.on_change = None
        self._active.close()
        self._configured.close()

    def _guard_transitions(self) -> None:
        """Refuse an invalid transition. On Jazzy, rclpy's exception would end the process."""
        [service] = [s for s in self.services if s.srv_name.endswith("/change_state")]
        change_state = service.callback

        def guarded(request: Any, response: Any) -> Any:
            try:
                return change_state(request, response)
            except RuntimeError as error:
                self.get_logger().error(f"Refused a transition: {error}")
                response.success = False
                return response

        service.callback = guarded
