string name
geometry_msgs/Polygon polygon
geometry_msgs/Point center
float64 radius
bool restricted
