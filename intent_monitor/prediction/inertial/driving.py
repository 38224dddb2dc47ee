"""The forecast of robots on lanes: particles that follow links, and branch at junctions."""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, subroutine
from intent_monitor.base.thresholds import REJOIN
from intent_monitor.planning.lanes import Network, cost_along, leads_there
from intent_monitor.prediction.inertial.goals import Arrival, next_goal, visit
from intent_monitor.prediction.inertial.particles import LANES
from intent_monitor.prediction.inertial.prior import Beliefs
from intent_monitor.prediction.inertial.rollout import Rollout
from intent_monitor.prediction.inertial.sampling import draw_intents, draw_motion, draw_stops
from intent_monitor.prediction.inertial.start import site_waits, start_of
from intent_monitor.prediction.model import Agents, OnLanes

_INDIFFERENCE = 0.5  # m: of two ways that differ by less, either may be taken
_TURN = 0.2  # m that a right angle is worth, since a robot loses time in it
_MOST_LINKS = 16  # that one step crosses
_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def drive(
    first: int,
    stop: int,
    agents: Agents,
    lanes: tuple[Network, OnLanes],
    beliefs: Beliefs,
    out: Rollout,
) -> None:
    """Send a share of each row's particles along the lanes. Each keeps its intent and its stops."""
    (network, on_lanes), c, p = lanes, beliefs.constants[0], out.blocks[first]
    for row in range(first, stop):
        now, slot, link = agents.motion[row], agents.slots[row], on_lanes.links[row]
        trip, paths = beliefs.trips[slot], out.offsets[row]
        waits = site_waits(beliefs.habits, agents.kinds[row], trip.place, c.pause)
        start = start_of(now, trip, 0j, waits, c)
        for block in range(len(out.draws) if link >= 0 else 0):
            z = out.draws[block]
            draw_motion(p, z, start, trip, c)
            draw_stops(p, z, start, now, c)
            draw_intents(p, z, beliefs.posterior[slot], trip, beliefs)
            for i in range(min(LANES, paths.shape[2] - block * LANES)):
                n, layer = block * LANES + i, p.layer[i]
                aimless = layer == 0 or network.accepting[layer]
                follows = n * _GOLDEN % 1 < on_lanes.probability[row]
                if follows and (aimless or leads_there(network, link, layer)):
                    place = link, on_lanes.along[row]
                    _drive((p, z, i), trip, (network, place), beliefs, (paths[:, :, n], out.dt))


@subroutine
def _drive(
    particle: tuple[np.record, np.record, int],
    trip: np.record,
    start: tuple[Network, tuple[int, float]],
    beliefs: Beliefs,
    out: tuple[Array, float],
) -> None:
    """Write one particle's path, from some metres along a link."""
    (p, z, i), (network, (link, along)), (path, dt) = particle, start, out
    c, lane, goal = beliefs.constants[0], network.links[link], trip.place
    gap_x, gap_y = trip.x - lane.x - along * lane.dx, trip.y - lane.y - along * lane.dy
    cruise, speed, rested = max(p.cruise[i], 0.0), float(p.speed[i]), False
    if lane.share < 1:
        cruise = max(cruise, speed / lane.share)
    p.committed[i] = 0.0
    for k in range(1, len(path)):
        t, before = (k - 0.5) * dt, speed
        if p.halt[i] <= t < p.resume[i]:
            speed *= max(1 - dt / (p.glide[i] + dt / 2), 0.0)
            rested = True
        else:
            if rested or (k == 1 and p.resume[i] < t):
                link, along = _set_off(network, link, along, p.layer[i])
            lane, rested = network.links[link], False
            speed += (min(cruise * lane.share, lane.limit) - speed) * min(dt / c.speed_time, 1.0)
        metres = dt * (before + speed) / 2
        along += metres
        for _ in range(_MOST_LINKS):
            if along <= network.links[link].length:
                break
            centre = beliefs.field.centres[goal : goal + (t < p.onward[i])]
            after = _branch(network, link, p.layer[i], centre, z.goal[i])
            if after < 0:
                break
            link, along = after, along - network.links[link].length
            goal = max(
                _enter(particle, network.links[link], along, t, beliefs), goal * (t < p.onward[i])
            )
        lane, kept = network.links[link], math.exp(-metres / REJOIN)
        along, gap_x, gap_y = min(along, lane.length), kept * gap_x, kept * gap_y
        path[k, 0] = lane.x + along * lane.dx + gap_x - trip.x
        path[k, 1] = lane.y + along * lane.dy + gap_y - trip.y
        p.speed[i] = speed


@inner
def _set_off(network: Network, link: int, along: float, layer: int) -> tuple[int, float]:
    """Return the link and the metres along it, of a robot that may turn round after a rest."""
    back, turned = network.links[link].back, network.links[link].length - along
    if back >= 0 and cost_along(network, back, turned, layer) < cost_along(
        network, link, along, layer
    ):
        return back, turned
    return link, along


@inner
def _branch(network: Network, link: int, layer: int, centre: Array, draw: float) -> int:
    """Return the link to take after `link`, or -1 to halt. `centre` may hold one to head for."""
    came, best, least = network.links[link], -1, math.inf
    for option in range(network.first[came.end], network.first[came.end + 1]):
        lane = network.links[option]
        if len(centre):
            cost = (lane.x - centre[0, 0]) * lane.dx + (lane.y - centre[0, 1]) * lane.dy
            cost = cost if cost < 0 and option != came.back else math.inf
        else:
            cost = (
                cost_along(network, option, 0.0, layer)
                if leads_there(network, option, layer)
                else 0.0
            )
            tie_break = (draw * (option + 1) * 97 + option * _GOLDEN) % 1
            cost += _INDIFFERENCE * (tie_break + (option == came.back))
            cost += _TURN * (1 - lane.dx * came.dx - lane.dy * came.dy)
        if cost < least:
            best, least = option, cost
    return best


@inner
def _enter(
    particle: tuple[np.record, np.record, int],
    lane: np.record,
    along: float,
    t: float,
    beliefs: Beliefs,
) -> int:
    """Let a particle's automaton read a link. Return the goal that it has thus reached, or -1."""
    (p, z, i), field = particle, beliefs.field
    layer, goal = np.int64(p.layer[i]), field.place[lane.letter]
    after = field.layer_step[layer, lane.letter]
    if lane.passes or after in (0, layer):
        return -1
    p.layer[i] = after
    if goal >= 0:
        ahead = math.hypot(field.centres[goal, 0] - lane.x, field.centres[goal, 1] - lane.y) - along
        arrival = Arrival(t, goal, ahead, field.accepting[after], 0.0)
        visit(p, i, arrival, z.staying[i], beliefs.habits.stays, beliefs.constants[0])
        if field.accepting[after]:
            choices = field.goal_layer[int(field.compliant[layer])]
            p.layer[i] = next_goal(beliefs.habits, goal, choices, z.goal[i])
    return int(goal)
