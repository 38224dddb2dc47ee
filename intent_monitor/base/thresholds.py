"""The thresholds that several parts share. One that serves a single file stands at its top."""

# Is it moving? Each of these answers another question, and all are in m/s.
STANDSTILL = 0.01
"""Under this a speed is zero: no base follows such a command, and no filter tells it from rest."""
MOVING = 0.02
"""From this on an agent nears or leaves something, and has to be stopped for it."""
HEADING_SPEED = 0.05
"""From this on the direction of a velocity is worth believing in full."""
AT_REST = 0.1
"""Under this an agent has halted, as a bystander would say. A filter lags by about as much."""

SAME_TIME = 1e-6
"""Seconds within which two stamps are one: a float of Unix time has no finer steps."""
MISSED_POSES = 2.5
"""Usual intervals after which a pose is overdue: one may be lost, and the next be late."""
POSE_TIMEOUT = 1.0
"""Seconds without a pose after which a robot is halted, unless it has a `timeout` of its own."""
REWIND = 1.0
"""Seconds by which time must step back to have started again, as when a bag loops."""

REJOIN = 0.5
"""Metres over which a robot's controller closes a gap to its plan or its lane by 1/e."""
SIGMAS = 3.0
"""Standard deviations beyond which a difference is no noise."""
TINY = 1e-9
"""Keeps a divisor above zero."""
