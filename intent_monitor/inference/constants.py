"""The constants of the `inertial` model. `scripts/fit.py` fits them and rewrites this file.

*Agility* is how far an agent's velocity strays from its own recent mean, in m/s. *Restlessness*
squashes it to 0 for a smooth robot and 1 for a wandering person.
"""

from typing import NamedTuple


class Constants(NamedTuple):
    """One set serves every site and agent."""

    # The velocity filter.
    white_noise: float = 0.627  # scale of the filters whose accelerations do not last
    lasting_noise: float = 2.72  # 1/s: scale of those whose accelerations do
    white_share: float = 0.0609  # scale of the white noise in those
    lasting_time: float = 1.36  # s over which an acceleration fades
    filter_memory: float = 5.52  # s over which the filters are compared
    agility_memory: float = 1.0  # s
    resting_fade: float = 0.266  # share of the pace at which agility is forgotten, when at rest
    agility_prior: float = 0.0938  # m/s, of a new agent
    restless_agility: float = 0.08  # m/s at which restlessness is one half
    rest_speed: float = 1.3  # agilities of speed at which moving and resting are equally likely
    rest_foresight: float = 0.3  # s of acceleration that count towards that speed
    cruise_memory: float = 19.0  # m over which an agent's usual speed is taken
    site_metres: float = 3.36  # of its own motion that weigh as much as the site's usual speed

    # The belief.
    loose: float = 2.09  # concentration of headings about the descent, for the least rational
    stricter: float = 2.01  # its factor from one level of rationality to the next
    evidence_per_metre: float = 0.853  # independent headings
    evidence_per_second: float = 0.151  # independent headings
    present_heading: float = 1.6  # independent headings more, for the forecast alone
    switch_per_metre: float = 1.72  # resets by epsilon, for the least rational
    switch_per_second: float = 0.0965  # resets by epsilon
    aimless_prior: float = 0.08  # weight of no known intent, beside 1 for all other hypotheses
    aimless_fit: float = 1.5  # its likelihood, beside 1 for a uniform heading

    # The habits.
    habit_metres: float = 76.4  # of observed travel that weigh as much as the prior on successors
    popularity_metres: float = 249.0  # likewise for the prior on goals
    stay_prior: float = 2.98  # s at rest in a region that nobody was seen in

    # A particle's start.
    start_spread: float = 0.447  # of the filter's uncertainty in velocity
    start_agility: float = 0.293  # further spread, in agilities
    sway_along: float = 0.5  # share of the latest change of speed that is undone
    sway_across: float = -0.108  # likewise for the latest turn
    trend_along: float = 0.628  # s for which the present gain in speed goes on
    trend_across: float = 0.544  # s for which the present turn goes on
    trend_fade: float = 0.491  # s over which both play out
    tail: float = 0.627  # spread of the logarithm of a particle's noise
    agility_power: float = 0.8  # how noise grows with agility

    # Its speed.
    cruise_pull: float = 0.959  # share of the way to the usual speed, for the restless
    slow_pull: float = 0.156  # a further share for one that is slower than usual
    speed_spread: float = 0.0465  # m/s between particles' chosen speeds, at an agility of 0.1
    speed_time: float = 0.924  # s to reach the chosen speed
    speed_noise: float = 0.0305  # m/s per root second, at an agility of 0.1
    slow_noise: float = 0.934  # factor more on all noise, when far below the usual speed
    turn_slowing: float = 1.72  # share of the speed that is lost at a right angle to the descent

    # Its heading.
    smooth_turn: float = 0.0719  # 1/s towards the descent, for a smooth agent
    restless_turn: float = 0.315  # 1/s more for a restless one
    strict_turn: float = 2.5  # factor from one level of rationality to the next
    sharp_turn: float = 1.05  # factor more when the descent lies behind
    offset_kept: float = 0.434  # share of the present angle to the descent that persists
    bias: float = 0.358  # rad between particles' aims, for the least rational
    bias_fade: float = 0.513  # factor from one level of rationality to the next
    heading_noise: float = 0.0691  # m/s per root second sideways, at an agility of 0.1
    aimless_noise: float = 1.81  # factor on it without a goal

    # Its stops.
    stop_rate: float = 0.0167  # 1/s away from any goal, for the restless
    slow_stop_rate: float = 5.07  # 1/s more when far below the usual speed
    stop_foresight: float = 1.98  # s of acceleration that count towards that
    brake_time: float = 0.424  # s
    rest_prior: float = 4.81  # s that a rest outside any region goes on for
    pause: float = 5.05  # s that a stop which is yet to come lasts
    second_thoughts: float = 0.461  # probability of a new intent after a rest
    rest_growth: float = 0.975  # s more for each second rested so far
    stay_scale: float = 1.79  # factor on a region's mean stay, for an arriving particle
    resume_speed: float = 1.16  # share of the usual speed after a rest

    # The kernel around it.
    width_noise: float = 0.174  # share of the filter's uncertainty in position
    width_per_metre: float = 0.00489  # m
    width_per_second: float = 0.021  # m while moving, at an agility of 0.1
    width_at_rest: float = 0.00113  # m per second
    width_fidget: float = 0.032  # m per second more, for each m/s of agility or drift
    width_per_detour: float = 0.16  # of the distance from where constant velocity leads
    width_scale: float = 1.06  # on all of it, so that the 90% region holds 90% of the truth
