std_msgs/Header header
string agent
float32[16] travel
float32 turn_left
float32 turn_right
