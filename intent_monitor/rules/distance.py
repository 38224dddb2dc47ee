"""A least distance to other agents."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from intent_monitor.base.kernels import Array, inner
from intent_monitor.base.thresholds import MOVING
from intent_monitor.risk.fleet import TrackArrays
from intent_monitor.rules.case import BROKEN, CLEAR, EASING, FORESEEN, Case, Scratch
from intent_monitor.rules.paths import box_around, lay_out
from intent_monitor.safety.restrictions import Restriction
from intent_monitor.scene.rule import Rule, quantity, require_kind
from intent_monitor.world.cells import Cells
from intent_monitor.world.geometry import box_gap
from intent_monitor.world.profile import IS_PERSON, KINDS
from intent_monitor.world.regions import Region

ANY = "any"


def kind_number(kind: str) -> int:
    """Return `RULE.to` for a kind of other agent, or refuse it."""
    if kind == ANY:
        return 0
    require_kind(kind)
    return KINDS.index(kind)


def kinds_meant(kind: str) -> tuple[str | None, ...]:
    """Return the kinds that count as `kind`. An agent of no stated kind could be of any."""
    return KINDS if kind == ANY else (None, kind)


def noun_for(kind: str) -> str:
    """Return what follows "any"."""
    return "other agent" if kind == ANY else kind


@dataclass(frozen=True, kw_only=True)
class Distance(Rule):
    """Broken while the agent's footprint is nearer than `min_distance` to another's.

    Two people count only if the rule names one of them, or their kind.
    """

    min_distance: float = quantity("m", 0.01, 30)
    to: str = ANY
    """The kind of the others."""

    def parameters(self) -> dict[str, float]:
        return {"limit": self.min_distance, "to": kind_number(self.to)}

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        return [self._restriction(near=kinds_meant(self.to), distance=self.min_distance)]

    def _validate(self) -> None:
        kind_number(self.to)

    def _duty(self) -> str:
        return f"keep its footprint {self.min_distance:g} m from that of any {noun_for(self.to)}"


@inner
def check_distance(case: Case, scratch: Scratch, others: TrackArrays) -> int:
    """See `rules.case`. Footprints keep their present yaw along the paths."""
    rule, now, body, verdict = case.rule, case.now, others.bodies[case.slot], CLEAR
    theirs, marks, horizon = scratch.theirs, scratch.marks, case.frame.step * len(scratch.marks)
    marks[:] = 0
    for slot in range(len(others.until)):
        if slot == case.slot or now.t > others.until[slot]:
            continue
        its = others.bodies[slot]
        reach, box = rule.limit + body.radius + its.radius, box_around(others, slot, horizon)
        if box_gap(case.box, box) > reach or not _counts(rule, body.kind, its.kind):
            continue
        lay_out(others, slot, others.offsets[slot], case.frame, theirs)
        x, y = theirs[0, 0, -1], theirs[0, 1, -1]
        pair = (body, others.courses[case.slot].poses[0, 2], its, others.courses[slot].poses[0, 2])
        for k in range(len(marks)):
            if _subtract(theirs[k], scratch.paths[k], reach):
                _mark_near(pair, theirs[k], rule.limit, marks[k])
        if marks[0, -1]:
            nearing = now.vx * x + now.vy * y > MOVING * math.hypot(x, y)
            verdict, marks[0, -1] = (BROKEN if nearing else EASING), 0
            if nearing:
                break
        verdict = max(verdict, FORESEEN)
    return verdict


@inner
def _counts(rule: np.record, mine: int, theirs: int) -> bool:
    """Whether the rule keeps these kinds apart. An agent of no stated kind could be of any."""
    if mine == theirs == IS_PERSON and not rule.limited:
        return False
    return not rule.to or not theirs or theirs == rule.to


@inner
def _subtract(theirs: Array, mine: Array, reach: float) -> bool:
    """Make `theirs` (2, paths) relative to `mine`. Return whether any is within `reach`."""
    near, squared, xs, ys = False, np.float32(reach * reach), theirs[0], theirs[1]
    for i in range(len(xs)):
        xs[i], ys[i] = xs[i] - mine[0, i], ys[i] - mine[1, i]
        near |= xs[i] * xs[i] + ys[i] * ys[i] < squared
    return near


@inner
def _mark_near(
    pair: tuple[np.record, float, np.record, float], offsets: Array, limit: float, marks: Array
) -> None:
    """Mark the `offsets` of the second body at which it is within `limit` of the first.

    Two outlines are nearest between a corner of one and a side of the other. A disc is one
    corner with a radius, and so is a polygon whose yaw is unknown.
    """
    mine, my_yaw, its, its_yaw = pair
    my_sides, its_sides = mine.sides * math.isfinite(my_yaw), its.sides * math.isfinite(its_yaw)
    within = limit + (not my_sides) * mine.radius + (not its_sides) * its.radius
    for m in range(max(my_sides, 1)):
        ax, ay, adx, ady = _side(mine, my_sides, my_yaw, m)
        for n in range(max(its_sides, 1)):
            bx, by, bdx, bdy = _side(its, its_sides, its_yaw, n)
            if my_sides or not its_sides:
                _mark_segment((ax - bx, ay - by, adx, ady), offsets, within, marks)
            if its_sides:
                _mark_segment((ax - bx, ay - by, -bdx, -bdy), offsets, within, marks)


@inner
def _side(body: np.record, sides: int, yaw: float, n: int) -> tuple[float, float, float, float]:
    """Return corner `n` and the way from it to the next, along the map's axes."""
    if not sides:
        return 0.0, 0.0, 0.0, 0.0
    cos, sin, after = math.cos(yaw), math.sin(yaw), (n + 1) % sides
    x, y = body.edges[n, 0], body.edges[n, 1]
    dx, dy = body.edges[after, 0] - x, body.edges[after, 1] - y
    return cos * x - sin * y, sin * x + cos * y, cos * dx - sin * dy, sin * dx + cos * dy


@inner
def _mark_segment(segment: tuple[float, ...], points: Array, within: float, marks: Array) -> None:
    x, y = np.float32(segment[0]), np.float32(segment[1])
    dx, dy = np.float32(segment[2]), np.float32(segment[3])
    scale, squared = np.float32(1 / (dx * dx + dy * dy + 1e-12)), np.float32(within * within)
    for i in range(len(marks)):
        u, v = points[0, i] - x, points[1, i] - y
        share = np.fmin(np.fmax((u * dx + v * dy) * scale, np.float32(0)), np.float32(1))
        u, v = u - share * dx, v - share * dy
        marks[i] |= u * u + v * v < squared
