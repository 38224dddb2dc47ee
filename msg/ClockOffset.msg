# From a supervisor to the monitor alone: its robot answered a command too promptly to be so late.

string agent     # The robot (no unit)
float64 seconds  # By which its clock has proved to be further behind than was known [s]
