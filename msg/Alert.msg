# A violation that is likely or has happened, or a reason why the monitor cannot see.

# Violations
string OBSTACLE_COLLISION="obstacle_collision"
string AGENT_COLLISION="agent_collision"
string RESTRICTED_ENTRY="restricted_entry"
string RULE_VIOLATION="rule_violation"
string MISSION_DEVIATION="mission_deviation"

# A robot has struck someone, and stays stopped until that is acknowledged.
string LATCHED="latched"

# Faults. A critical one means that the monitor is blind.
string NO_MAP="no_map"
string STALE_POSE="stale_pose"
string NO_TRANSFORM="no_transform"
string OFF_MAP="off_map"
string REBUILD_FAILED="rebuild_failed"
string UNKNOWN_SIGNAL="unknown_signal"
string OVERLOAD="overload"

uint8 WARNING=1
uint8 CRITICAL=2

string agent                  # Name from the parameter `agents`; empty if it concerns all (no unit)
string kind                   # One of the kinds above (no unit)
string target                 # "obstacle", the other agent, the region, or the input at fault (no unit)
float64 probability           # Of a first contact within the horizon [0 to 1]
float64 time_to_violation     # From the agent's latest pose; 0 once it has happened [s]
geometry_msgs/Point position  # The agent's centre at the violation, in the array's frame [m]
uint8 severity                # WARNING or CRITICAL (no unit)
bool happened                 # False while it is only predicted (no unit)
string detail                 # The cause of a fault, or what is done in place of a mission (no unit)
