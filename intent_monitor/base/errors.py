"""Every error that a caller's input can cause."""

from collections.abc import Iterable
from difflib import get_close_matches

from intent_monitor.base.text import printable

_LONGEST_WORD = 200  # the time to compare two words grows with the square of their length


class MonitorError(ValueError):
    """Input that the monitor cannot use. The message names the cause.

    It is one line of bounded length, whatever input it quotes.
    """

    def __init__(self, message: object) -> None:
        super().__init__(printable(message))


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


def nearest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """Return the choice that `word` may be a misspelling of, if one has that `likeness` to it."""
    if len(word) > _LONGEST_WORD:
        return None
    known = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), known, n=1, cutoff=likeness)
    return known[near[0]] if near else None


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return the end of a message about an unknown `word`: the nearest choice, or all of them."""
    known = list(dict.fromkeys(choices))
    if near := nearest(str(word), known):
        return f"; did you mean {near!r}?"
    return f"; choose from {', '.join(known[:30])}" if known else ""
