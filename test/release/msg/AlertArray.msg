std_msgs/Header header
builtin_interfaces/Time pose_stamp
Alert[] alerts
