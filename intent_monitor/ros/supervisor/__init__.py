"""The supervisor, which applies the monitor's verdicts to a robot's velocity commands."""
