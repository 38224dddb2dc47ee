"""Names of agents in a scene, which may be patterns such as `amr_*`."""

from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from typing import TypeVar

_Value = TypeVar("_Value")


def is_pattern(name: str) -> bool:
    """Whether a name has a `*` for any text, or a `?` for any one character."""
    return "*" in name or "?" in name


def without_patterns(names: Iterable[str]) -> list[str]:
    """Return the names that each stand for one agent."""
    return [name for name in names if not is_pattern(name)]


def matches(stated: str, name: str) -> bool:
    """Whether a name or pattern that a user stated covers an agent."""
    return stated == name or (
        is_pattern(stated) and fnmatchcase(str(name), stated.replace("[", "[[]"))
    )


class ByAgent(Mapping[str, _Value]):
    """Values by agent. Its keys are names and patterns, and the most specific one counts."""

    def __init__(self, values: Mapping[str, _Value] | Iterable[tuple[str, _Value]] = ()) -> None:
        self._values = dict(values)
        self._patterns = sorted(filter(is_pattern, self._values), key=len, reverse=True)

    def covering(self, name: str) -> list[_Value]:
        """Return all values for an agent: its own first, and then those of longer patterns."""
        own = [self._values[name]] if name in self._values else []
        return own + [self._values[p] for p in self._patterns if p != name and matches(p, name)]

    def __getitem__(self, name: str) -> _Value:
        if found := self.covering(name):
            return found[0]
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)
