# The alerts now in force. Sent after each pose and periodically: silence means a dead monitor.

std_msgs/Header header              # When it was sent [s], and the map frame
builtin_interfaces/Time pose_stamp  # Of the pose served last; 0 before the first [s]
Alert[] alerts                      # Critical ones first; empty when clear (no unit)
