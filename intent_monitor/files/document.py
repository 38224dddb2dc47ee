"""YAML read by what each place should hold, with errors that give the line.

Scalars stay text until they are asked for as a number or a flag. So a region may be named `no`
or `1`, and `1e-1` is a number, although YAML 1.1 says otherwise.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import yaml

from intent_monitor.base.errors import FileError, SceneError, suggestion
from intent_monitor.files.text import LEGACY, open_text

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_ALIASES = 200
_TOO_DEEP = f"over the limit of {MAX_DEPTH} levels of nesting or {MAX_ALIASES} aliases"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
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

    def file(self) -> Path:
        """Return a path, which is relative to the document."""
        path = self.path.parent / Path(self.text().replace("\\", "/")).expanduser()
        if not self.text() or "\0" in self.text() or not path.is_file():
            raise self.error(f"{self.name}: no such file: {path}")
        return path

    def items(self) -> list[Value]:
        """Return a list's items."""
        if self._empty:
            return []
        if not isinstance(self.node, yaml.SequenceNode):
            raise self.error(f"{self.name} must be a list")
        return [Value(node, self.path, f"each item of {self.name}") for node in self.node.value]

    def fields(
        self, known: Collection[str] | None, required: Collection[str] = ()
    ) -> dict[str, Value]:
        """Return a mapping's values by key. `None` allows any key."""
        if self._empty and not required:
            return {}
        if not isinstance(self.node, yaml.MappingNode):
            raise self.error(f"{self.name} must be made of `key: value` pairs")
        found: dict[str, Value] = {}
        merged: dict[str, Value] = {}
        for key_node, node in self.node.value:
            key = Value(key_node, self.path, "a key")
            if key_node.tag.endswith(":merge") and node is not self.node:
                merged = Value(node, self.path, "<<").fields(known) | merged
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
                hint = "".join(f"; is {k!r} misspelt?" for k in get_close_matches(name, strays, 1))
                raise self.error(f"{self.name} lacks the key {name!r}{hint}")
        return found

    @property
    def _empty(self) -> bool:
        return self.node.tag.endswith(":null")


def read_document(path: Path) -> tuple[Value, bool]:
    """Return a YAML file's root, and whether its encoding had to be guessed."""
    with open_text(path, MAX_BYTES) as file:
        text = file.read().rstrip("\0\x1a").replace("\N{NO-BREAK SPACE}", " ")
        guessed = file.encoding == LEGACY
    text = re.sub(r"\A%YAML[: ]1\.\d.*", "", text)  # OpenCV writes a header that is not YAML
    text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE)
    try:
        check_shape(path, text)
        node = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = "\t" in "".join(text.splitlines()[line : line + 1])
        cause = "YAML does not allow tabs here; use spaces" if tabs else error.problem
        cause = _TOO_DEEP if "nesting depth" in str(cause) else cause
        raise FileError(f"{path}, line {line + 1}: {cause}") from None
    except yaml.YAMLError as error:
        raise FileError(f"{path}: {str(error).splitlines()[0]}") from None
    if node is None:
        raise FileError(f"{path}: the file is empty")
    return Value(node, path, "the file"), guessed


def check_shape(path: Path, text: str) -> None:
    """Refuse YAML that would take too much time or memory to load."""
    depth = aliases = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        if depth > MAX_DEPTH or aliases > MAX_ALIASES:
            line = event.start_mark.line if event.start_mark else 0
            raise FileError(f"{path}, line {line + 1}: {_TOO_DEEP}")
