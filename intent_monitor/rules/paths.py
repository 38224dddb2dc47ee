"""Where an agent is and will be, as far as a rule's regions go."""

import math

import numpy as np

from intent_monitor.base.kernels import Array, Real, inner, kernel
from intent_monitor.base.thresholds import MOVING
from intent_monitor.risk.fleet import TrackArrays
from intent_monitor.rules.case import BROKEN, EASING, Case, Frame, Rulebook
from intent_monitor.safety.course import pose_after
from intent_monitor.world.geometry import Box, box_gap, region_distance

_SOON = 0.05  # s
_NOTICE = 1.8  # s


@kernel
def lay_out(others: TrackArrays, slot: int, offsets: Array, frame: Frame, out: Array) -> None:
    """Write the paths of the agent in `slot`: first its particles' `offsets`, then its course."""
    own, course, last = others.motion[slot], others.courses[slot], len(out) - 1
    for k in range(len(out)):
        when = min(max(k + (frame.t - own.t) / frame.step, 0.0), last)
        before = min(int(when), last - 1)
        share, ahead = np.float32(when - before), _on_course(own, course, when * frame.step)
        for axis in range(2):
            a, b, points = offsets[before, axis], offsets[before + 1, axis], out[k, axis]
            start = np.float32(others.origins[slot, axis] - frame.origin[axis])
            for i in range(len(a)):
                points[i] = start + a[i] + share * (b[i] - a[i])
            points[len(a) :] = ahead[axis] - frame.origin[axis]


@inner
def _on_course(own: np.record, course: np.record, seconds: float) -> tuple[float, float]:
    """Return a point of a course that starts at the pose, which is what rules are judged on."""
    x, y, _ = pose_after(course, seconds)
    return own.pose_x + x - course.poses[0, 0], own.pose_y + y - course.poses[0, 1]


@kernel
def box_around(others: TrackArrays, slot: int, horizon: float) -> Box:
    """Return the box around an agent's paths."""
    x, y = _on_course(others.motion[slot], others.courses[slot], horizon)
    box = others.extents[slot]
    return min(box[0], x), min(box[1], y), max(box[2], x), max(box[3], y)


@inner
def _meets(area: np.record, box: Box) -> bool:
    return box_gap((area.x0, area.y0, area.x1, area.y1), box) <= 0


@kernel
def is_near(book: Rulebook, rule: np.record, box: Box) -> bool:
    """Whether any of the rule's regions may lie in `box`."""
    near = False
    for n in range(rule.first_area, rule.end_area):
        near |= _meets(book.areas[n], box)
    return near


@inner
def _depth(book: Rulebook, area: np.record, x: float, y: float) -> float:
    return float(area.radius - region_distance(book.edges[area.first_edge : area.end_edge], x, y))


@inner
def letter_at(book: Rulebook, rule: np.record, x: float, y: float) -> int:
    """Return which of the rule's regions hold a point, as bits. An edge belongs to its region."""
    letter = 0
    for n in range(rule.first_area, rule.end_area):
        area = book.areas[n]
        letter = 2 * letter + (_meets(area, (x, y, x, y)) and _depth(book, area, x, y) > -1e-9)
    return letter


@kernel
def broken_in_place(case: Case, book: Rulebook) -> int:
    """Return the verdict on an agent that breaks a rule by being where it is. It is `EASING` if
    it is on its way out of all of the rule's regions that hold it."""
    now, leaving = case.now, case.state.letter != 0
    for n in range(case.rule.first_area, case.rule.end_area):
        area = book.areas[n]
        depth = _depth(book, area, now.pose_x, now.pose_y)
        soon = _depth(book, area, now.pose_x + now.vx * _SOON, now.pose_y + now.vy * _SOON)
        leaving &= depth < -1e-9 or depth - soon > MOVING * _SOON
    return EASING if leaving else BROKEN


@kernel
def mark_letters(case: Case, book: Rulebook, paths: Array, out: Array) -> None:
    """Write `letter_at` for each point of `paths`. The inner loops vectorise."""
    out[:] = 0
    for n in range(case.rule.first_area, case.rule.end_area):
        area, bit = book.areas[n], np.int32(1 << (case.rule.end_area - 1 - n))
        for e in range(area.first_edge, area.end_edge):
            edge = book.edges[e]
            x, y = np.float32(edge[0] - case.now.pose_x), np.float32(edge[1] - case.now.pose_y)
            if area.radius:
                _flip_in_circle(paths, (x, y, np.float32(area.radius**2)), bit, out)
            elif edge[1] != edge[3]:
                end = np.float32(edge[3] - case.now.pose_y)
                slope = np.float32((edge[2] - edge[0]) / (edge[3] - edge[1]))
                _flip_left_of(paths, (x, y, end, slope), bit, out)


@inner
def _flip_in_circle(paths: Array, circle: tuple[Real, ...], bit: np.int32, out: Array) -> None:
    x, y, squared = circle
    for k in range(len(paths)):
        xs, ys, marks = paths[k, 0], paths[k, 1], out[k]
        for i in range(len(marks)):
            dx, dy = xs[i] - x, ys[i] - y
            marks[i] ^= bit * np.int32(dx * dx + dy * dy <= squared)


@inner
def _flip_left_of(paths: Array, edge: tuple[Real, ...], bit: np.int32, out: Array) -> None:
    """A point is in a polygon if it lies to the left of an odd number of its edges."""
    x, y, end, slope = edge
    for k in range(len(paths)):
        xs, ys, marks = paths[k, 0], paths[k, 1], out[k]
        for i in range(len(marks)):
            left = ((y > ys[i]) != (end > ys[i])) & (xs[i] < x + (ys[i] - y) * slope)
            marks[i] ^= bit * np.int32(left)


@inner
def notice(now: np.record) -> float:
    """Return the seconds before a violation at which a warning cannot wait for the next pose.

    Until then an agent may well keep the rule: the forecast does not know that it means to.
    """
    return float(_NOTICE + min(now.interval, 1.0))


@inner
def step_length(paths: Array, k: int, i: int) -> float:
    """Return the metres that path `i` goes in the step that leads to point `k`."""
    dx, dy = paths[k, 0, i] - paths[k - 1, 0, i], paths[k, 1, i] - paths[k - 1, 1, i]
    return math.sqrt(dx * dx + dy * dy)


@inner
def spread(i: int, paths: int) -> float:
    """Return a number for path `i`: evenly spread from -1 to 1, and 0 for the course."""
    return 2 * ((0.5 + 0.618034 * (paths - 1 - i)) % 1) - 1
