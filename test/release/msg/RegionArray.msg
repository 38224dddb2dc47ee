std_msgs/Header header
Region[] regions
