# How far a robot can move from its latest pose before it meets a wall, a restricted region that is
# in force, or another agent.

std_msgs/Header header  # The pose's stamp [s], and the map frame
string agent            # The robot's name (no unit)
float32[16] travel      # Free distance in 16 directions of its body frame, from ahead anticlockwise; at most 2 [m]
float32 turn_left       # Free turn on the spot, anticlockwise; at most pi [rad]
float32 turn_right      # Free turn on the spot, clockwise; at most pi [rad]
