"""Tells two publishers that take turns from one that is noisy or relocalises."""

import math

_JUMP = 0.15  # m
_ALIKE = 0.25  # share of a jump by which the way back may differ
_ROUNDS = 6  # jumps in a row, each of which undoes the last
_MEMORY = 5.0  # s from one to the next


class Rivalry:
    """Watches the positions x + iy of one thing, in the order of their arrival."""

    def __init__(self) -> None:
        self._last: complex | None = None
        self._jump, self._jumped, self._count = 0j, -math.inf, 0

    @property
    def metres(self) -> float:
        """How far apart the rivals are, or 0 if there are none."""
        return abs(self._jump) if self._count >= _ROUNDS else 0.0

    def see(self, t: float, position: complex) -> None:
        """Take in the next position. Motion capture sends 0 for a body that it has lost."""
        if position == 0:
            return
        step, self._last = 0 if self._last is None else position - self._last, position
        if abs(t - self._jumped) > _MEMORY:
            self._count = 0
        if abs(step) > max(_JUMP, self.metres / 2):
            undoes = abs(step + self._jump) < _ALIKE * abs(step)
            self._jump, self._jumped, self._count = step, t, self._count + 1 if undoes else 0


def in_words(metres: float) -> str:
    """Return what is wrong with an agent whose poses are those of rivals so far apart."""
    return f"jumps to and fro by {metres:.1f} m: two localisers conflict, or these are two robots"
