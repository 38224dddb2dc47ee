"""The Markov chain of the `grid` model, on a window that reaches one cell further than it does."""

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.prediction.grid.policy import LANES, OPTIONS, STAY, Window


@inner
def _offset(option: int, side: int) -> int:
    return int(OPTIONS[option, 1] * side + OPTIONS[option, 0])


@kernel
def hold(window: Window, posterior: Array, mass: Array, occupancy: Array) -> None:
    """Add the occupancy after each step, if every rollout keeps its intent.

    `mass` is (2, cells x `LANES`) zeros to work in.
    """
    side, middle = window.side, len(window.cells) // 2
    for block in range(len(window.odds)):
        if block:
            mass[:] = 0.0
        for h in range(min(LANES, len(posterior) - block * LANES)):
            mass[0, middle * LANES + h] = posterior[block * LANES + h]
        for k in range(1, len(occupancy)):
            for first in range(middle - k * side - k, middle + k * side, side):
                row = window.odds[block], window.slots[first : first + 2 * k + 1]
                below = mass[(k - 1) % 2, (first - side - 1) * LANES :]
                _step_row(row, below, side, mass[k % 2, first * LANES :], occupancy[k, first:])


@inner
def _step_row(
    row: tuple[Array, Array], below: Array, side: int, out: Array, occupancy: Array
) -> None:
    """Gather the mass that enters a `row` of cells, given as the odds and their slots in those.

    `below` starts at the row's lower left neighbour.
    """
    odds, slots = row
    level, above = below[side * LANES :], below[2 * side * LANES :]
    for n in range(len(slots)):
        p, total = odds[slots[n]], np.float32(0)
        for h in range(LANES):  # one loop for all nine options, so that it vectorises
            left = np.uint64(n * LANES + h)  # a signed index might count from the end
            here, right = left + np.uint64(LANES), left + np.uint64(2 * LANES)
            entering = (
                p[h] * level[left] + p[LANES + h] * level[right]
                + p[2 * LANES + h] * below[here] + p[3 * LANES + h] * above[here]
                + p[4 * LANES + h] * below[left] + p[5 * LANES + h] * above[right]
                + p[6 * LANES + h] * below[right] + p[7 * LANES + h] * above[left]
                + p[STAY * LANES + h] * level[here]
            )  # fmt: skip
            out[left], total = entering, total + entering
        occupancy[n] += total


@kernel
def walk_held(window: Window, posterior: Array, chance: Array, intent: Array, at: Array) -> None:
    """Sample rollouts that keep their intent into `at` (steps + 1, rollouts)."""
    h, below = 0, posterior[0]
    for i in range(len(intent)):  # stratified sampling
        while below < (i + 0.5) / len(intent) and h + 1 < len(posterior):
            h += 1
            below += posterior[h]
        intent[i] = h // LANES * window.odds[0].size + h % LANES
    odds, stride = window.odds.reshape(-1), window.odds.shape[2]
    for k in range(1, len(at)):
        for i in range(len(intent)):
            here, left, chosen = at[k - 1, i], chance[k - 1, i], 0
            for move in range(STAY):  # counting is quicker than a branch that cannot be predicted
                slot = window.slots[np.uint64(here + _offset(move, window.side))]
                left -= odds[np.uint64(intent[i] + slot * stride + move * LANES)]
                chosen += left >= 0
            at[k, i] = here + _offset(chosen, window.side)


@kernel
def pool(window: Window, ends: Array, out: Array) -> None:
    """Add up the likelihoods of the moves out of each inner cell, under two distributions.

    `ends` is (2, blocks, `LANES`), and `out` is (cells, 2, moves).
    """
    side = window.side
    for block in range(len(window.odds)):
        one, other = ends[0, block], ends[1, block]
        for n in range(side + 1, side * side - side - 1):
            for move in range(STAY):
                p = window.odds[block, window.slots[n + _offset(move, side)], move * LANES :]
                first = second = np.float32(0)
                for h in range(len(one)):
                    first, second = first + one[h] * p[h], second + other[h] * p[h]
                out[n, 0, move] += first
                out[n, 1, move] += second


@kernel
def redraw(pooled: Array, keep: float, occupancy: Array) -> None:
    """Add the occupancy after each step, if every step draws among the intents that can move.

    After k mixings the intents are `keep**k` of the posterior and the rest of the prior. So the
    likelihoods `pooled` under those two are all that it takes.
    """
    side, middle = 2 * len(occupancy) + 1, len(pooled) // 2
    for k in range(1, len(occupancy)):
        old, new, share = occupancy[k - 1], occupancy[k], np.float32(keep**k)
        for n in range(middle - (k - 1) * (side + 1), middle + (k - 1) * (side + 1) + 1):
            if old[n] > 0:
                total = _movable(pooled[n], share)
                if total == 0:
                    new[n] += old[n]
                    continue
                scale = old[n] / total
                for move in range(STAY):
                    new[np.uint64(n + _offset(move, side))] += scale * _blend(
                        pooled[n], move, share
                    )


@kernel
def walk_redrawn(pooled: Array, keep: float, chance: Array, at: Array) -> None:
    """Sample rollouts of `redraw` into `at` (steps + 1, rollouts)."""
    side = 2 * len(at) + 1
    for k in range(1, len(at)):
        share = np.float32(keep**k)
        for i in range(at.shape[1]):
            moves = pooled[np.uint64(at[k - 1, i])]
            left, chosen = chance[k - 1, i] * _movable(moves, share), 0
            for move in range(STAY):
                left -= _blend(moves, move, share)
                chosen += left >= 0
            at[k, i] = at[k - 1, i] + _offset(chosen, side)


@inner
def _blend(moves: Array, move: int, share: np.float32) -> np.float32:
    return np.float32(share * moves[0, move] + (np.float32(1) - share) * moves[1, move])


@inner
def _movable(moves: Array, share: np.float32) -> np.float32:
    total = np.float32(0)
    for move in range(STAY):
        total += _blend(moves, move, share)
    return total
