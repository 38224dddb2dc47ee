# One way that an agent may go. The three arrays have the same length.

float64 weight                # Probability of this path; an agent's weights sum to 1 [0 to 1]
float64[] times               # From the agent's stamp [s]
geometry_msgs/Point[] points  # The mean position at each time; z is 0 [m]
float64[] spread              # The standard deviation about each point, along any one axis [m]
