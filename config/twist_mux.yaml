# A twist_mux lock on the monitor's ~/stop.
#
# A lock only masks commands: twist_mux sends no zero velocity, and the base keeps its last
# command until its own timeout. Set that timeout short, or use the example supervisor.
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
