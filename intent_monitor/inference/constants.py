"""The constants of the `inertial` model. `scripts/fit.py` fits them and rewrites this file.

*Agility* is how far an agent's velocity strays from its own recent mean, in m/s. *Restlessness*
squashes it to 0 for a smooth robot and 1 for a wandering person.
"""

from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, record


class Constants(NamedTuple):
    """One set serves every site and agent."""

    # The velocity filter.
    mode_switch_rate: float = 0.15  # 1/s at which the size of the accelerations changes
    sensor_switch_rate: float = 0.002  # 1/s at which the sensor's noise changes
    correction_share: float = 0.015  # of the poses, which are steps of the localisation
    slip_time: float = 0.7  # s over which a wheeled robot's sideways velocity fades
    stamp_drift: float = 3.0  # the lasting error that a doubtful stamp adds, beside its passing one
    trend_time: float = 0.5  # s over which the acceleration is taken
    agility_memory: float = 1.5  # s
    typical_agility: float = 0.18  # m/s², of a new agent
    sway_time: float = 0.6  # s of its agility that an agent's speed may be while it rests
    restless_agility: float = 0.0815  # m/s at which restlessness is one half
    cruise_memory: float = 19.2  # m over which an agent's usual speed is taken
    site_metres: float = 3.43  # of its own motion that weigh as much as the site's usual speed

    # The belief.
    loose: float = 2.3  # concentration of headings about the descent, for the least rational
    stricter: float = 2.0  # its factor from one level of rationality to the next
    evidence_per_metre: float = 0.8  # independent headings
    evidence_per_second: float = 0.148  # independent headings
    present_heading: float = 1.48  # independent headings more, for the forecast alone
    switch_per_metre: float = 1.73  # resets by epsilon, for the least rational
    switch_per_second: float = 0.0974  # resets by epsilon
    aimless_prior: float = 0.08  # weight of no known intent, beside 1 for all other hypotheses
    aimless_fit: float = 1.51  # its likelihood, beside 1 for a uniform heading

    # The habits.
    habit_metres: float = 89.4  # of observed travel that weigh as much as the prior on successors
    popularity_metres: float = 279.0  # likewise for the prior on goals
    origin_reach: float = 2.54  # m within which a new agent is taken to come from a region
    stop_seconds: float = 95.6  # of observed motion that weigh as much as `stop_rate`
    rest_stops: float = 4.06  # observed stops that weigh as much as `rest_prior`
    stay_prior: float = 3.01  # s at rest in a region that nobody was seen in

    # A particle's start.
    start_spread: float = 0.441  # of the filter's uncertainty in velocity
    start_agility: float = 0.297  # further spread, in agilities
    sway_along: float = 0.5  # share of the latest change of speed that is undone
    sway_across: float = -0.0916  # likewise for the latest turn
    trend_along: float = 0.624  # s for which the present gain in speed goes on
    trend_across: float = 0.532  # s for which the present turn goes on
    trend_fade: float = 0.49  # s over which both play out
    tail: float = 0.63  # spread of the logarithm of a particle's noise
    agility_power: float = 0.8  # how noise grows with agility

    # Its speed.
    cruise_pull: float = 0.994  # share of the way to the usual speed, for the restless
    slow_pull: float = 0.158  # a further share for one that is slower than usual
    speed_spread: float = 0.0477  # m/s between particles' chosen speeds, at an agility of 0.1
    speed_time: float = 0.957  # s to reach the chosen speed
    speed_noise: float = 0.0303  # m/s per root second, at an agility of 0.1
    slow_noise: float = 0.981  # factor more on all noise, when far below the usual speed
    turn_slowing: float = 1.83  # share of the speed that is lost at a right angle to the descent

    # Its heading.
    smooth_turn: float = 0.0691  # 1/s towards the descent, for a smooth agent
    restless_turn: float = 0.316  # 1/s more for a restless one
    strict_turn: float = 2.5  # factor from one level of rationality to the next
    sharp_turn: float = 1.04  # factor more when the descent lies behind
    offset_kept: float = 0.382  # share of the present angle to the descent that persists
    bias: float = 0.4  # rad between particles' aims, for the least rational
    bias_fade: float = 0.491  # factor from one level of rationality to the next
    heading_noise: float = 0.0699  # m/s per root second sideways, at an agility of 0.1
    aimless_noise: float = 1.8  # factor on it without a goal

    # Its stops.
    stop_rate: float = 0.0152  # 1/s away from any goal, for the restless on a new site
    slow_stop_rate: float = 7.65  # 1/s more when far below the usual speed
    stop_foresight: float = 2.02  # s of acceleration that count towards that
    brake_time: float = 0.436  # s
    rest_prior: float = 10.4  # s that a rest outside any region goes on for, on a new site
    pause: float = 3.22  # s that a stop which is yet to come lasts
    second_thoughts: float = 0.689  # probability of a new intent after a rest
    rest_growth: float = 1.77  # s more for each second rested so far
    stay_scale: float = 1.48  # factor on a region's mean stay, for an arriving particle
    stay_left: float = 1.6  # likewise, for an agent that rests there already
    stir: float = 5.87  # s/m: how much sooner one leaves that does not keep quite still
    patience_shape: float = 1.28  # power on an exponential draw of how long a rest lasts
    resume_speed: float = 1.02  # share of the usual speed after a rest

    # The kernel around it.
    width_noise: float = 0.172  # share of the filter's uncertainty in position
    width_per_metre: float = 0.0057  # m
    width_per_second: float = 0.0251  # m while moving, at an agility of 0.1
    width_at_rest: float = 0.00111  # m per second
    width_rest_noise: float = 0.0206  # m per second more, for each m/s of agility or drift
    width_per_gap: float = 0.479  # of the distance to its seventh nearest neighbour
    width_scale: float = 1.11  # on all of it, on a new site: see `calibration`
    width_learning: float = 0.05  # by how much one miss of the 90% region then raises that

    def packed(self) -> Array:
        """Return these as one record, which a kernel takes in far sooner than a long tuple."""
        return np.array([self], _PACKED)


_PACKED = record(*Constants._fields)
