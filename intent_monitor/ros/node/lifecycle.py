"""The lifecycle of the `intent_monitor` node."""

import traceback
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from rclpy.parameter import Parameter

from intent_monitor.base.errors import MonitorError
from intent_monitor.ros.log import Log
from intent_monitor.ros.node.bond import form_bond
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.pipeline import Pipeline
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.startup import NODE_NAME, read_scene
from intent_monitor.scene.description import Scene


class MonitorNode(LifecycleNode):
    """Configuring makes a `Pipeline`; activating lets it publish; cleaning up leaves nothing."""

    def __init__(self) -> None:
        super().__init__(NODE_NAME)
        self._options, self._log = Parameters(self), Log(self)
        self.halt_robots: Callable[[], None] | None = None
        """Set by the pipeline's outputs, and called first whenever the node stops being active."""
        self._configured, self._active = ExitStack(), ExitStack()
        self._pipeline: Pipeline | None = None
        self._read_already: Scene | None = None
        self._guard_transitions()

    def autostart(self, scene: Scene | None = None) -> None:
        """Configure and activate, if the parameter says so, or raise `MonitorError`.

        `scene` saves reading the scene file again.
        """
        if self._options.get("autostart"):
            self._read_already = scene
            if self.trigger_configure() != TransitionCallbackReturn.SUCCESS:
                raise MonitorError("the node could not be configured: see the cause above")
            self.trigger_activate()

    def set_parameters_atomically(self, parameters: list[Parameter]) -> SetParametersResult:
        """Also accept a read-only parameter's own value, which `ros2 param load` sends."""

        def is_kept(parameter: Parameter) -> bool:
            name = parameter.name
            fixed = self.has_parameter(name) and self.describe_parameter(name).read_only
            return bool(fixed and self.get_parameter(name).value == parameter.value)

        return super().set_parameters_atomically([p for p in parameters if not is_kept(p)])

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        resources = self._configured.enter_context(Resources(self))
        scene, self._read_already = self._read_already, None
        try:
            self._pipeline = Pipeline(resources, self._options, scene or read_scene(self._options))
        except Exception as error:  # rclpy would swallow it
            cause = str(error) if isinstance(error, MonitorError) else traceback.format_exc()
            self._log.error(f"Could not configure: {cause}")
            self.release()
            return TransitionCallbackReturn.FAILURE
        self._options.on_change = self._pipeline.settings_changed
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        assert self._pipeline
        assert self.halt_robots
        form_bond(self._active.enter_context(Resources(self)))
        self._pipeline.activate()
        self._active.callback(self._pipeline.deactivate)
        self._active.callback(self.halt_robots)
        self._log.info("Active")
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
        self._options.on_change = self._pipeline = self.halt_robots = None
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
                self._log.error(f"Refused a transition: {error}")
                response.success = False
                return response

        service.callback = guarded
