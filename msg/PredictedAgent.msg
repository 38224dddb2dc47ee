# One agent's state and its few most likely paths.

string agent                    # Its name (no unit)
string kind                     # "robot", "person", or empty if that is not known (no unit)
builtin_interfaces/Time stamp   # Of its latest pose [s]
geometry_msgs/Point position    # At that time [m]
geometry_msgs/Vector3 velocity  # At that time, in the array's frame [m/s]
PredictedPath[] paths           # The most likely first (no unit)
