# The region map. Each message replaces all regions but the keepout mask's.

std_msgs/Header header  # The map frame, or an empty one; the stamp [s] is ignored
Region[] regions        # May overlap (no unit)
