"""YAML read by what each place should hold, with errors that give the line.

Scalars stay text until they are asked for as a number or a flag. So a region may be named `no`
or `1`, and `1e-1` is a number, although YAML 1.1 says otherwise.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from intent_monitor.base.errors import FileError, SceneError, nearest, suggestion
from intent_monitor.files.text import LEGACY, open_text

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 300_000
"""This and the depth count each alias as all that it stands for, since that is what is read."""
NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)"
"""The pattern of a number without its exponent."""
_TOO_LARGE = (
    f"over the limit of {MAX_DEPTH} levels of nesting or {MAX_VALUES:,} values, "
    "with any aliases written out"
)
_TEXT_PER_VALUE = 100  # characters of a long scalar that count as one more value
_NUMBER = re.compile(NUMBER + r"(?:[eE][-+]?\d+)?")
_FLAGS = {"true": True, "yes": True, "on": True, "1": True}
_FLAGS |= {"false": False, "no": False, "off": False, "0": False}
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Value:
    """One node of a document."""

    node: yaml.Node
    path: Path
    name: str
    """What to call it in a message."""

    @property
    def place(self) -> str:
        """The file and line."""
        return f"{self.path}, line {self.node.start_mark.line + 1}"

    def error(self, message: str) -> FileError:
        """Return an error about this place."""
        return FileError(f"{self.place}: {message}")

    @contextmanager
    def blamed(self, subject: str = "") -> Iterator[None]:
        """Add this place, and `subject`, to any `SceneError` raised within."""
        try:
            yield
        except SceneError as error:
            raise type(error)(f"{self.place}: {subject}{error}") from None

    @property
    def is_scalar(self) -> bool:
        """Whether it is a single value."""
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_empty(self) -> bool:
        """Whether it is nothing, `~` or `null`."""
        return self.node.tag.endswith(":null")

    def text(self) -> str:
        """Return a scalar as it is written."""
        if not self.is_scalar:
            raise self.error(f"{self.name} must be a single value")
        if self.node.tag.startswith("!"):
            raise self.error(f"{self.name} starts with '!', so it needs quotes")
        return str(self.node.value).strip()

    def number(self) -> float:
        """Return a finite number."""
        text = self.text().replace("\N{MINUS SIGN}", "-")
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            hint = "; write a decimal point" if re.fullmatch(r"-?\d+,\d+", text) else ""
            raise self.error(f"{self.name} must be a number, not {text[:40]!r}{hint}")
        return float(text)

    def numbers(self, *names: str) -> list[float]:
        """Return a list of one number for each of `names`."""
        items = self.items() if isinstance(self.node, yaml.SequenceNode) else []
        if len(items) != len(names):
            raise self.error(f"{self.name} must be [{', '.join(names)}]")
        return [item.number() for item in items]

    def flag(self) -> bool:
        """Return a truth value."""
        if self.text().lower() not in _FLAGS:
            raise self.error(f"{self.name} must be true or false, not {self.text()[:40]!r}")
        return _FLAGS[self.text().lower()]

    def stated_path(self) -> Path:
        """Return a path, which is relative to the document."""
        text = self.text().replace("\\", "/")
        # Unlike `Path`'s methods, `os.path` raises nothing for an unknown user or a long name.
        return self.path.parent / (text if "\0" in text else os.path.expanduser(text))  # noqa: PTH111

    def file(self) -> Path:
        """Return the path of a file that exists."""
        if not os.path.isfile(path := self.stated_path()):  # noqa: PTH113
            raise self.error(f"{self.name}: no such file: {path}")
        return path

    def items(self) -> list[Value]:
        """Return a list's items."""
        if self.is_empty:
            return []
        if not isinstance(self.node, yaml.SequenceNode):
            raise self.error(f"{self.name} must be a list")
        return [Value(node, self.path, f"each item of {self.name}") for node in self.node.value]

    def fields(
        self, known: Collection[str] | None, required: Collection[str] = ()
    ) -> dict[str, Value]:
        """Return a mapping's values by key. `None` allows any key."""
        if self.is_empty and not required:
            return {}
        if not isinstance(self.node, yaml.MappingNode):
            raise self.error(f"{self.name} must be made of `key: value` pairs")
        found: dict[str, Value] = {}
        merged: dict[str, Value] = {}
        for key_node, node in self.node.value:
            key = Value(key_node, self.path, "a key")
            if key_node.tag.endswith(":merge"):
                for source in node.value if isinstance(node, yaml.SequenceNode) else [node]:
                    merged = Value(source, self.path, "<<").fields(known) | merged
            elif known is not None and key.text() not in known:
                raise key.error(f"unknown key {key.text()[:40]!r}{suggestion(key.text(), known)}")
            elif key.text() in found:
                raise key.error(f"duplicate key {key.text()!r}")
            else:
                found[key.text()] = Value(node, self.path, key.text())
        found = merged | found
        for name in required:
            if name not in found:
                strays = [key for key in found if key not in (known or required)]
                hint = f"; is {near!r} misspelt?" if (near := nearest(name, strays)) else ""
                raise self.error(f"{self.name} lacks the key {name!r}{hint}")
        return found

    def plain(self) -> Any:
        """Return it as dicts, lists, text and None."""
        if self.is_scalar:
            return None if self.is_empty else self.text()
        if isinstance(self.node, yaml.SequenceNode):
            return [item.plain() for item in self.items()]
        return {key: value.plain() for key, value in self.fields(None).items()}


def read_document(path: Path) -> tuple[Value, bool]:
    """Return a YAML file's root, and whether its encoding had to be guessed."""
    with open_text(path, MAX_BYTES) as file:
        return parse_document(path, file.read()), file.encoding == LEGACY


def parse_document(path: Path, text: str) -> Value:
    """Return the root of the YAML that was read from `path`."""
    text = text.rstrip("\0\x1a").replace("\N{NO-BREAK SPACE}", " ")
    text = re.sub(r"\A%YAML[: ]1\.\d.*", "", text)  # OpenCV writes a header that is not YAML
    text = re.sub(r"(?<![ \t])[ \t]+$", "", text, flags=re.MULTILINE) if "\t" in text else text
    if "\n%TAG" in f"\n{text}":  # libyaml compares each with all before it
        raise FileError(f"{path}: %TAG directives are not supported")
    try:
        _check_events(path, text)
        node = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = "\t" in "".join(text.splitlines()[line : line + 1])
        cause = "YAML does not allow tabs here; use spaces" if tabs else error.problem
        cause = _TOO_LARGE if "nesting depth" in str(cause) else cause
        raise FileError(f"{path}, line {line + 1}: {cause}") from None
    except yaml.YAMLError as error:
        raise FileError(f"{path}: {str(error).splitlines()[0]}") from None
    if node is None:
        raise FileError(f"{path}: the file is empty")
    return Value(node, path, "the file")


def _check_events(path: Path, text: str) -> None:
    """Refuse YAML that would take too much time or memory to read, before anything is built."""
    sizes: dict[str | None, tuple[float, float]] = {}  # by anchor: its values and its levels
    begun: list[tuple[str | None, float]] = []  # each open collection's anchor, and `values` then
    deepest = [0.0]  # the level that the file and each open collection have reached
    values = 0.0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.ScalarEvent):
            if event.tag == "!":  # YAML drops it, which would turn `! a W b` into `a W b`
                raise _refusal(path, event, "a value that starts with '!' needs quotes")
            sizes[event.anchor] = 1 + len(event.value) // _TEXT_PER_VALUE, 0
            values += sizes[event.anchor][0]
        elif isinstance(event, yaml.CollectionStartEvent):
            sizes[event.anchor] = math.inf, math.inf  # an alias within it would never end
            begun.append((event.anchor, values))
            deepest.append(len(begun))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), level = begun.pop(), deepest.pop()
            sizes[anchor] = values - before, level - len(begun)
            deepest[-1] = max(deepest[-1], level)
        elif isinstance(event, yaml.AliasEvent):
            count, levels = sizes.get(event.anchor, (0, 0))
            values += count
            deepest[-1] = max(deepest[-1], len(begun) + levels)
        if values > MAX_VALUES or deepest[-1] > MAX_DEPTH:
            raise _refusal(path, event, _TOO_LARGE)


def _refusal(path: Path, event: yaml.Event, cause: str) -> FileError:
    line = event.start_mark.line if event.start_mark else 0
    return FileError(f"{path}, line {line + 1}: {cause}")
