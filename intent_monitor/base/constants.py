"""The fitted constants of the motion filter and the `inertial` model.

`scripts/fit.py` fits them and rewrites this file. docs/method.md has the equations that they are
in, and defines *agility*, *restlessness* and the *levels* of rationality.
"""

from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, record


class Constants(NamedTuple):
    """One set serves every site and agent."""

    # The motion filter.
    mode_switch_rate: float = 0.1  # 1/s at which the size of the accelerations changes
    correction_share: float = 0.0141  # of the poses, which are steps of the localisation
    slip_time: float = 0.7  # s over which a wheeled robot's sideways velocity fades
    stamp_drift: float = 3.0  # the lasting error of a doubtful stamp, beside its passing one
    trend_time: float = 0.5  # s over which the acceleration is taken
    agility_memory: float = 1.2  # s over which the agility is taken
    typical_agility: float = 0.145  # m/s², of a new agent
    sway_time: float = 0.88  # s of its agility that an agent's speed may be while it rests

    # The belief.
    concentration: float = 0.69  # of headings about the descent, at the lowest level
    level_factor: float = 3.46  # by which each level is stricter than the last
    evidence_rate: float = 0.06  # independent headings in a second of a restless person's travel
    robot_evidence_rate: float = 0.7  # likewise of a smooth agent's
    heading_evidence: float = 2.17  # how many of them the present one counts as
    worst_fit: float = 0.2  # likelihood of any heading, beside 1 for a uniform one
    switch_rate: float = 4.1  # resets by epsilon in a second of travel, at the lowest level
    robot_switch_rate: float = 0.6  # likewise for a smooth agent
    switch_factor: float = 1.5  # by which each level resets less often than the last
    nearness: float = 1.15  # the power on the distance, by which a person's goal is less likely
    model_votes: float = 0.2  # of precedents, that the model's belief counts as

    # A particle's speed.
    restless_agility: float = 0.07  # 1/s: agility over cruise speed, at a restlessness of one half
    cruise_memory: float = 17.6  # m over which the cruise speed is taken
    cruise_pull: float = 0.3  # share of the way to the cruise speed, for a restless person
    robot_pull: float = 0.8  # likewise for a robot
    speed_trend: float = 0.8  # s for which a person's gain in speed goes on
    trend_jitter: float = 0.012  # m of jitter, with which half of that is believed
    companion_pull: float = 1.43  # share of the way to its companions' mean velocity
    speed_time: float = 0.655  # s to reach the wanted speed, or to halt
    turn_slowing: float = 1.35  # share of the speed that is lost at a right angle to the aim

    # Its heading.
    turn_time: float = 1.03  # s over which the present turn fades
    steering: float = 0.154  # 1/s towards the aim, for the restless at the lowest level
    steering_factor: float = 3.65  # by which each level steers harder than the last
    offset_kept: float = 0.46  # share of the present angle to the descent that its aim keeps
    aim_spread: float = 0.22  # rad between particles' aims, at the lowest level
    wall_time: float = 1.9  # s: it nears a wall no faster than the gap over this

    # Its noise.
    filter_spread: float = 1.58  # share of the filter's uncertainty that the forecast starts with
    noise_floor: float = 0.109  # 1/s: agility that each m/s adds to what was seen
    speed_noise: float = 0.259  # s: spread of the wanted speed, over the noise
    heading_noise: float = 0.199  # √s: random walk of the sideways velocity, over the noise
    aimless_noise: float = 1.51  # factor on that, without a goal

    # Its stops.
    slow_stop_rate: float = 200.0  # factor more on the site's rate, when far below the cruise speed
    goal_reach: float = 3.6  # m short of its goal at which the most restless may end a trip
    pause: float = 2.5  # s that a stop lasts, where none was seen
    stay: float = 13.3  # s at a last goal, likewise
    rest_growth: float = 1.6  # s more for each second rested so far

    # The kernel around it.
    width_noise: float = 0.034  # s: its widening, over the noise
    pilot_width: float = 3.12  # widths within which its neighbours are counted

    def packed(self) -> Array:
        """Return these as one record, which a kernel takes in far sooner than a long tuple."""
        return np.array([self], _PACKED)


_PACKED = record(*Constants._fields)
