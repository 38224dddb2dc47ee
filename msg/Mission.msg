# What an agent was told to do, and how that stands after one pose.

std_msgs/Header header  # The pose's stamp [s], and the map frame
string agent            # Its name (no unit)
string name             # A formula or its name, or "plan" for a plan alone (no unit)
string ltl              # The formula over region names (no unit)
float64 progress        # The share of the way that lies behind it [0 to 1]
string[] visited        # The goals that it has reached, in order (no unit)
string next             # The goal that comes next, or empty (no unit)
float64 time            # To the end at its usual speed, without stays; infinite until it has moved [s]
bool complete           # Whether it is fulfilled (no unit)
bool broken             # Whether the agent has done what it forbids (no unit)
float64 deviation       # The probability that the agent is no longer doing it [0 to 1]
string instead          # What it seems to do then, in words (no unit)
