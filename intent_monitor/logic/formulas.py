"""Hand-written formulas, and the hypotheses that formulas become."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from intent_monitor.base.errors import FormulaError, SceneError, suggestion
from intent_monitor.base.text import printable
from intent_monitor.logic.automaton import Automaton
from intent_monitor.logic.translation import translate

MAX_LENGTH = 4000
MAX_PRIOR = 1e12
_SHOWN = 80  # characters of a formula in a message
_OPERATOR = re.compile(r"[FGX]+|[UWRM]|xor|true|false|[01]")
_BARE = re.compile(r"(?![FGX])[A-Za-z_]\w*", re.ASCII)
_KEYWORD = re.compile(r"[UVWRM]|xor|first_match|(?i:true|false)")


class UnknownRegionError(FormulaError):
    """A formula names a region that the scene lacks."""


@dataclass(frozen=True)
class Hypothesis:
    """One intent that an agent may have."""

    name: str
    ltl: str
    """The formula over region names, as Spot reads it."""
    meaning: str
    """The formula in plain words."""
    automaton: Automaton
    atoms: tuple[frozenset[str], ...]
    """Each of the automaton's atoms holds in any of these regions."""
    prior: float = 1.0
    written: bool = False
    """Whether a user wrote it, rather than a pattern."""

    @property
    def visits(self) -> frozenset[str]:
        """The regions that it must enter."""
        return self._regions(self.automaton.required)

    @property
    def avoids(self) -> frozenset[str]:
        """The regions that it must never enter."""
        return self._regions(self.automaton.forbidden)

    def _regions(self, atoms: int) -> frozenset[str]:
        return frozenset().union(*(names for n, names in enumerate(self.atoms) if atoms >> n & 1))


@dataclass(frozen=True)
class Formula:
    """A hypothesis as a user writes it."""

    name: str
    ltl: str
    prior: float = 1.0
    """Its weight beside each pattern's hypothesis, which has 1."""

    def __post_init__(self) -> None:
        with self._blamed():
            _check_length(self.ltl)
            if not 1 / MAX_PRIOR <= self.prior <= MAX_PRIOR:
                raise FormulaError(
                    f"prior must be positive, from {1 / MAX_PRIOR:g} to {MAX_PRIOR:g}, "
                    f"not {self.prior:g}"
                )

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except SceneError as error:
            text = "" if self.ltl == self.name else f" ({printable(self.ltl, _SHOWN)})"
            raise type(error)(f"formula '{printable(self.name, _SHOWN)}'{text}: {error}") from None

    def hypothesis(self, regions: Collection[str]) -> Hypothesis:
        """Translate the formula, or refuse it by name."""
        with self._blamed():
            names, numbered, ltl = parse(self.ltl, regions)
            require_regions(names, regions)
            automaton = translate(numbered)
            if automaton.settled_at_once:
                raise FormulaError(
                    "it speaks of the first pose alone: write F before a region to go to"
                )
        duties = [
            f"{verb} {listed(chosen)}"
            for verb, atoms in (("visits", automaton.required), ("avoids", automaton.forbidden))
            if (chosen := [name for n, name in enumerate(names) if atoms >> n & 1])
        ]
        meaning = ", and ".join(duties) or "follows its formula"
        sets = tuple(frozenset([name]) for name in names)
        return Hypothesis(self.name, ltl, meaning, automaton, sets, self.prior, written=True)


def listed(names: Sequence[str]) -> str:
    """Return `a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def quoted(name: str) -> str:
    """Return a name as Spot needs it in a formula. Bare, `Fridge` would read as `F ridge`."""
    if _BARE.fullmatch(name) and not _KEYWORD.fullmatch(name):
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'


class Parsed(NamedTuple):
    """A hand-written formula, with its names picked out."""

    names: tuple[str, ...]
    """In the order of their first use."""
    numbered: str
    """The formula with p0, p1, ... in their place."""
    ltl: str
    """The formula with quotes wherever Spot needs them."""


def parse(ltl: str, known: Collection[str]) -> Parsed:
    """Pick out the names in `ltl`. Those that are `known` may hold spaces without quotes."""
    _check_length(ltl)
    ltl = unicodedata.normalize("NFC", ltl)
    words = "".join(
        rf"{re.escape(name)}(?!\w)|"
        for name in sorted((name for name in known if name in ltl), key=len, reverse=True)
        if re.match(r"\w", name)
    )
    token = rf'"(?P<text>(?:\\.|[^"\\])*)"|(?P<bounds>\[[^][]*\])|(?P<word>{words}\w+)'
    names: dict[str, int] = {}
    numbered, requoted, end = "", "", 0
    for match in re.finditer(token, ltl):
        word = match["word"]
        is_numbered_region = word and word.isdigit() and word in known
        if match["bounds"] or (word and _OPERATOR.fullmatch(word) and not is_numbered_region):
            continue
        name = word or re.sub(r"\\(.)", r"\1", match["text"])
        before, end = ltl[end : match.start()], match.end()
        numbered += f"{before} p{names.setdefault(name, len(names))} "
        requoted += before + (quoted(name) if word else match[0])
    # After F, G or X, Spot takes `[]` for damaged bounds, and may then run for minutes.
    numbered = (numbered + ltl[end:]).replace("[]", " G ")
    return Parsed(tuple(names), numbered, requoted + ltl[end:])


def _check_length(ltl: str) -> None:
    if len(ltl) > MAX_LENGTH:
        raise FormulaError(f"it is longer than {MAX_LENGTH} characters")


def require_regions(names: Iterable[str], regions: Collection[str]) -> None:
    """Refuse the first of `names` that is not among `regions`."""
    for name in names:
        if name not in regions:
            raise UnknownRegionError(f"unknown region {name!r}{suggestion(name, regions)}")
