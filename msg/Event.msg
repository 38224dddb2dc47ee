# One change of an alert, of a cut by the limit, or of the scene. An unknown figure is NaN.

string RAISED="raised"
string CRITICAL="critical"
string HAPPENED="happened"
string EASED="eased"
string CLEARED="cleared"
string ACKNOWLEDGED="acknowledged"

# Kinds, besides those of Alert
string CUT="cut"
string SCENE="scene"
string WATCH="watch"

string id                     # The same from raised to cleared (no unit)
builtin_interfaces/Time time  # Of the pose that caused it, or else the node's [s]
string agent                  # Empty if it concerns all. Of a robot and a person, the robot (no unit)
string kind                   # As in Alert, or one of the kinds above (no unit)
string target                 # As in Alert (no unit)
string change                 # One of the changes above (no unit)
string severity               # From now on: "info", "warning" or "critical" (no unit)
string why                    # All of it in a sentence (no unit)
float64 x                     # Of the agent, in the map frame [m]
float64 y                     # Likewise [m]
float64 speed                 # Of the agent [m/s]
float64 gap                   # From its footprint to the target; 0 or less at a contact [m]
float64 stopping_distance     # From that speed, by its reaction and braking [m]
float64 probability           # As in Alert [0 to 1]
float64 time_to_violation     # As in Alert [s]
string agent_kind             # Such as "robot" or "person"; empty if unknown (no unit)
string target_kind            # Likewise, if the target is an agent (no unit)
