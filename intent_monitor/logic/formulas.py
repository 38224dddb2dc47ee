"""Hand-written formulas, and the hypotheses that formulas become."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from intent_monitor.errors import FormulaError, SceneError, suggestion
from intent_monitor.logic.automaton import Automaton
from intent_monitor.logic.translation import translate

MAX_LENGTH = 4000
_OPERATOR = re.compile(r"[FGX]+|[UWRM]|xor|true|false|[01]")


class UnknownRegionError(FormulaError):
    """A formula names a region that the scene lacks."""


@dataclass(frozen=True)
class Hypothesis:
    """One intent that an agent may have."""

    name: str
    ltl: str
    """The formula over region names."""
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
        if not (math.isfinite(self.prior) and self.prior > 0):
            raise FormulaError(f"formula {self.name!r}: prior must be positive, not {self.prior:g}")

    def hypothesis(self, regions: Collection[str]) -> Hypothesis:
        """Translate the formula, or refuse it by name."""
        try:
            text, names = _number_regions(self.ltl, regions)
            automaton = translate(text)
        except SceneError as error:
            raise type(error)(f"formula {self.name!r} ({self.ltl[:80]}): {error}") from None
        duties = [
            f"{verb} {listed(chosen)}"
            for verb, atoms in (("visits", automaton.required), ("avoids", automaton.forbidden))
            if (chosen := [name for n, name in enumerate(names) if atoms >> n & 1])
        ]
        meaning = ", and ".join(duties) or "follows its formula"
        sets = tuple(frozenset([name]) for name in names)
        return Hypothesis(self.name, self.ltl, meaning, automaton, sets, self.prior, written=True)


def listed(names: Sequence[str]) -> str:
    """Return `a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def quoted(name: str) -> str:
    """Return a region's name as it is written in a formula."""
    if re.fullmatch(r"\w+", name) and not _OPERATOR.fullmatch(name):
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'


def _number_regions(ltl: str, regions: Collection[str]) -> tuple[str, list[str]]:
    """Replace region names by p0, p1, ..., so that Spot never reads `Fridge` as `F ridge`."""
    if len(ltl) > MAX_LENGTH:
        raise FormulaError(f"it is longer than {MAX_LENGTH} characters")
    names: list[str] = []

    def atom(match: re.Match[str]) -> str:
        word = match["word"]
        if match["bounds"] or (word and _OPERATOR.fullmatch(word)):
            return match[0]
        name = word or re.sub(r"\\(.)", r"\1", match["text"])
        if name not in regions:
            raise UnknownRegionError(f"unknown region {name!r}{suggestion(name, regions)}")
        if name not in names:
            names.append(name)
        return f" p{names.index(name)} "

    words = "".join(
        rf"{re.escape(name)}(?!\w)|"
        for name in sorted(regions, key=len, reverse=True)
        if re.match(r"\w", name)
    )
    token = rf'"(?P<text>(?:\\.|[^"\\])*)"|(?P<bounds>\[[\d\s:.]+\])|(?P<word>{words}\w+)'
    return re.sub(token, atom, unicodedata.normalize("NFC", ltl)), names
