# A twist_mux lock on the monitor's ~/stop, for a robot that has no supervisor.
#
# The lock works only if twist_mux is the one publisher of the base's commands. Remap its output,
# cmd_vel_out, to the base's topic, and have all that should be locked publish on `navigation` below.
# Stock Nav2 does not: its smoother reads cmd_vel_nav too, and drives the base past the lock.
#
# Even then, a lock sends no zero, so the base runs on until its own timeout. It does not slow the
# robot, and it opens once the robot rests, so a planner that insists creeps on. docs/nav2.md shows
# the supervisor, which has none of these limits, and how to put it behind twist_mux.
/**/twist_mux:
  ros__parameters:
    topics:
      navigation:
        topic: cmd_vel_nav
        timeout: 0.5
        priority: 10
      joystick:  # above the lock, so that an operator can drive out of a restricted region
        topic: cmd_vel_joy
        timeout: 0.5
        priority: 100
    locks:
      intent_monitor:
        topic: intent_monitor/stop
        timeout: 0.5  # s: a silent monitor locks too
        priority: 50
