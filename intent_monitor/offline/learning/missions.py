"""Finds the sequences of regions that recur.

A robot's day is one long list of visits, with no mark between two missions. It is cut as a text
without spaces is cut into words: by the vocabulary that gives the shortest description.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from intent_monitor.logic.formulas import Formula, quoted

Mission = tuple[str, ...]
"""Different regions, in the order of their visits."""

MAX_MISSIONS = 20
_LONGEST = 6  # regions
_LEAST_RUNS = 3
_ROUNDS = 8


def find_missions(itineraries: Sequence[Sequence[str]]) -> dict[Mission, int]:
    """Return how often each mission was run, the most frequent first."""
    visits = Counter(region for itinerary in itineraries for region in itinerary)
    starts = Counter(itinerary[0] for itinerary in itineraries)
    runs = Counter(
        piece
        for itinerary in itineraries
        for end in range(1, len(itinerary) + 1)
        for piece in _pieces(itinerary, end)
    )
    # A round trip can be cut anywhere. At first, favour cuts at busy regions where tracks begin.
    favour = {region: math.log(n * (1 + starts[region])) for region, n in visits.items()}
    best = max(favour.values(), default=0.0)
    costs = {piece: cost + best - favour[piece[0]] for piece, cost in _costs(runs, visits).items()}
    # Where tracks are short, each is likely to be one mission: a cut costs -log P(it goes on).
    seam = -math.log(1 - len(itineraries) / (visits.total() + 1))
    for turn in range(_ROUNDS):
        costs = {piece: cost + seam for piece, cost in costs.items()}
        cuts = [_cut(itinerary, costs) for itinerary in itineraries]
        runs = Counter(piece for cut in cuts for piece in cut)
        # Early on, two pieces that follow one another may become one.
        pairs = Counter(a + b for cut in cuts for a, b in pairwise(cut) if turn < _ROUNDS // 2)
        costs = _costs(runs + pairs, visits)
    found = [(piece, n) for piece, n in runs.most_common() if len(piece) > 1 and n >= _LEAST_RUNS]
    return dict(found[:MAX_MISSIONS])


def as_formulas(missions: Mapping[Mission, int]) -> list[Formula]:
    """Return `F(a & F(b & F c))` for each. The priors follow the runs, and their mean is 1."""
    formulas = []
    for mission, runs in missions.items():
        ltl = f"F {quoted(mission[-1])}"
        for region in reversed(mission[:-1]):
            ltl = f"F({quoted(region)} & {ltl})"
        prior = max(round(runs * len(missions) / sum(missions.values()), 2), 0.01)
        formulas.append(Formula(" then ".join(mission), ltl, prior))
    return formulas


def _pieces(itinerary: Sequence[str], end: int) -> Iterator[Mission]:
    """Yield the candidates that end just before `end`."""
    for start in reversed(range(max(end - _LONGEST, 0), end)):
        if itinerary[start] in itinerary[start + 1 : end]:
            return
        yield tuple(itinerary[start:end])


def _costs(runs: Mapping[Mission, int], visits: Mapping[str, int]) -> dict[Mission, float]:
    """Return the nats for one use of each piece: to pick it, and a share of spelling it once."""
    total, letter = sum(runs.values()), math.log(len(visits) + 1)
    counts = {(region,): 1 for region in visits}
    counts_of = counts | {piece: n for piece, n in runs.items() if n >= _LEAST_RUNS}
    return {piece: math.log(total / n) + len(piece) * letter / n for piece, n in counts_of.items()}


def _cut(itinerary: Sequence[str], costs: Mapping[Mission, float]) -> list[Mission]:
    """Return the cheapest pieces that make up an itinerary (Viterbi)."""
    best: list[tuple[float, Mission]] = [(0.0, ())]
    for end in range(1, len(itinerary) + 1):
        pieces = (piece for piece in _pieces(itinerary, end) if piece in costs)
        best.append(min((best[end - len(piece)][0] + costs[piece], piece) for piece in pieces))
    cut, end = [], len(itinerary)
    while end:
        cut.append(best[end][1])
        end -= len(cut[-1])
    return cut[::-1]
