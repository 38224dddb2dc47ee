# A named area: a polygon if that has any points, or else a circle.

string name                    # Unique within the array (no unit)
geometry_msgs/Polygon polygon  # Three or more corners; z is ignored [m]
geometry_msgs/Point center     # Of the circle; z is ignored [m]
float64 radius                 # Of the circle [m]
bool restricted                # Whether an entry raises an alert (no unit)
