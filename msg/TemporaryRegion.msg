# A region beside the scene's. It replaces a temporary region of the same name.

std_msgs/Header header  # The map frame, or an empty one; the stamp [s] is ignored
Region region           # Its name must not be one of the scene's (no unit)
float64 lifetime        # From its arrival until it expires; 0 for never [s]
