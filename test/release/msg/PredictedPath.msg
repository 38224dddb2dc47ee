float64 weight
float64[] times
geometry_msgs/Point[] points
float64[] spread
