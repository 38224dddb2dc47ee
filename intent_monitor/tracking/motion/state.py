"""What goes into the motion filter, and what comes out."""

from intent_monitor.base.kernels import record

POSE = record(
    *("t", "x", "y"),  # s, and m in the map frame
    "yaw",  # rad; this and all below are NaN where the source gives none
    *("forward", "left", "yaw_rate"),  # odometry's twist in the agent's own frame: m/s and rad/s
    "position_sd",  # m
)

UNSEEN, FIRST, FOLLOWED, CORRECTED, STRAY, JUMPED, REPEATED = range(7)
"""What a pose was. A correction is a small step of the localisation, and adds no velocity. A
stray lies far off the track, and is ignored; if the next pose agrees with it, that is a jump.
A repeat is an old position under a new stamp, and is ignored too."""

MOTION = record(
    "t",  # s: the latest stamp
    "dt",  # s moved since the one before; 0 for a first pose and for a jump
    "interval",  # s between poses, typically
    "age",  # s since the first pose or the last jump
    *("pose_x", "pose_y"),  # m: the latest pose; in place of a stray or a noisy one, the filter's
    *("from_x", "from_y"),  # m: the one before it, or the same if the way between is unknown
    *("x", "y", "vx", "vy", "ax", "ay"),  # m, m/s and m/s², filtered
    *("yaw", "yaw_rate"),  # rad and rad/s of the body; NaN and 0 if the poses have no yaw
    "turn_rate",  # rad/s of the velocity's direction
    *("position_sd", "velocity_sd"),  # of the filtered values
    "jitter",  # m: the standard deviation of a pose about the track
    "pose_sd",  # m: that of the localisation itself, as its source states it, or 0
    "noise",  # m: that of a noisy source, such as a radio tag; 0 for any other
    "aided",  # the probability that the motion follows the yaw and the twist
    "agility",  # m/s²: the root mean square of the recent acceleration
    "moving",  # the probability that the agent is not at rest
    "rested",  # s at rest so far
    *("followed", "strayed"),  # s: the stamps of the last pose taken, and the first stray since
    *("stray_x", "stray_y"),  # m: the latest stray
    *("held_t", "held_yaw"),  # of the pose before the latest late one
    "burst_until",  # s: early poses before this stamp were held up with that one
    *("raw_x", "raw_y", "changed"),  # the latest position as it was given, and its first stamp
    *("step_x", "step_y", "step_time"),  # m and s from the position before that
    *("scatter", "samples"),  # m of noise from pose to pose, and the poses that show it
    *("refresh", "refreshes"),  # s for which the source repeats a position, and how often seen
    integers=("event",),  # what the latest pose was
)
