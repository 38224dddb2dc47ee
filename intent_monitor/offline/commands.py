"""A recording's velocity commands, judged as a supervisor would have judged them."""

import math
from collections.abc import Container

from intent_monitor.files.recording import Command
from intent_monitor.monitor import Monitor
from intent_monitor.safety.limit import ZERO, Verdict

_PAUSE = 0.25  # s without a command, after which the last one counts as held


class Commands:
    """Puts each cut on record in the monitor's events."""

    def __init__(self) -> None:
        self._held: dict[str, Command] = {}

    def hold(self, command: Command) -> None:
        """Take in a command that came before its robot's first pose, and so before its clock."""
        self._held[command.agent] = command._replace(t=-math.inf)

    def judge(self, monitor: Monitor, command: Command) -> None:
        """Judge a command as it arrives."""
        self._held[command.agent] = command
        monitor._watch(command.agent, command.t, command.twist)

    def review(self, monitor: Monitor, seen: Container[str], t: float) -> None:
        """Judge again each command that no other has followed, since a base holds its last.

        A supervisor halts the base once such a command is unsafe, and that ends the command.
        """
        for agent, command in self._held.items():
            if agent not in seen or t - command.t < _PAUSE:
                continue
            verdict = Verdict(ZERO)
            if any(command.twist):
                verdict = monitor._guard.check(agent, t, command.twist)
            if verdict.share < 1:
                verdict = verdict._replace(command=ZERO, share=0.0)
                self._held[agent] = command._replace(twist=ZERO)
            monitor._journal.cut(agent, t, verdict)
