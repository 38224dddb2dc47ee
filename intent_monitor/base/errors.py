"""Every error that a caller's input can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class MonitorError(ValueError):
    """Input that the monitor cannot use. The message names the cause."""


class SceneError(MonitorError):
    """A map, region or setting is invalid."""


class FormulaError(SceneError):
    """A formula was refused."""


class TooLargeError(SceneError):
    """The scene is past a size limit. The message says what to change."""


class FileError(MonitorError):
    """A file cannot be read or written."""


class TransformError(MonitorError):
    """No transform is known between two frames at the time asked for."""


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return the end of a message about an unknown `word`: the nearest choice, or all of them."""
    known = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(str(word).casefold(), known, n=1):
        return f"; did you mean {known[near[0]]!r}?"
    return f"; choose from {', '.join(list(known.values())[:30])}" if known else ""
